"""The parts of the guarded test: views, looks, bets and the fast path."""
