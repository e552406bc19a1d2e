"""From a table of patients to every number, held in one frozen `Analysis`."""
