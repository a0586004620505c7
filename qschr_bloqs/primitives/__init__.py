"""The base class of every bloq here, and the arithmetic, lookups and rotations they share."""
