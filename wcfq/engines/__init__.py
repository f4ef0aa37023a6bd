"""The simulators: a noisy circuit goes in, and a tally of its endings comes out."""
