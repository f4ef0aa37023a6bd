"""The studies' colours: Okabe and Ito's, which readers with colour blindness can tell apart."""

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
PARTY_COLOURS = {"alice": COLOURS[0], "bob": COLOURS[1]}
GREY = "#707070"
BOUND = {"color": "black", "linestyle": (0, (5, 2)), "linewidth": 0.9}
