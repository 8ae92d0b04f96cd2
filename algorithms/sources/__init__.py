"""Forward models, dipoles and irritative zones."""
