"""The parts of the guarded test, which Monitor puts together: looks, bets and the fast path."""
