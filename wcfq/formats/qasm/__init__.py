"""Reading OpenQASM. Version 3 is evaluated here, from the tree of the reference parser."""
