"""Work in pieces, each computed once on any core or cluster and kept; and sweeps made of them."""
