"""Files: tables as people save them, and run folders."""
