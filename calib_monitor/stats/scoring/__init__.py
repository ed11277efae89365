"""How far out in its forecast each truth fell."""
