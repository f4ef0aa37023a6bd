"""The simulators: a noisy circuit goes in, and a tally of its endings comes out.

Loss does not depend on the state, so it is drawn after the engine has run.
"""
