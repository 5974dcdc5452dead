"""Readers of ICES's input files, in the Lowestoft layout. They convert nothing, and any importer may use them."""
