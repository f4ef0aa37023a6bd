"""The protocol of a point game, in Arora, Roland and Weis's TDPG-to-Explicit-protocol Framework.

Each party holds a *label*, a basis state that stands for a point of the present frame. In a
transition the *mover* applies the moves' unitaries, and the other party is the *helper*.
"""
