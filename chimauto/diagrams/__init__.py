"""What a two-parameter diagram has besides its curves: how many stable states lie between them."""
