"""Path computation and the LSP database. It knows no threads, switches or files."""
