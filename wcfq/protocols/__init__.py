"""Loading and building protocols, and putting a cheater in a party's place."""
