"""Tables to patients, and the doubts about them. A doubt states facts, and changes no value."""
