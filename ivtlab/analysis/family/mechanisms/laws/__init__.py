"""The transport laws, one in a file, and what lies in series with them and beside them."""
