"""What the appendix, the plan and the simulation report say, in no format."""
