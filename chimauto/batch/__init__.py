"""Work in pieces: each is computed once, on any core or cluster, and kept under its inputs."""
