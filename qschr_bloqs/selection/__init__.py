"""The options, and the one search over scaling, encoding, method and route."""
