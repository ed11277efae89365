"""The parts of the guarded test: looks, bets and the fast path."""
