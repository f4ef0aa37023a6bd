"""The one circuit type: its operations and steps, what they do to states, and a party's view."""
