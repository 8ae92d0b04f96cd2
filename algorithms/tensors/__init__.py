"""Matrix and tensor decompositions."""
