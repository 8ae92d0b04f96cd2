"""Qt views that take plain data, emit signals and open no file."""
