"""The guarded test: a ladder of moving means, bets on its rungs, and the far pairs."""
