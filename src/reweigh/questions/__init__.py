"""Questions as people type them, and the analysis that answers them."""
