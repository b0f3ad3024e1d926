"""From states to the datasets behind results, and back."""
