"""One module a command, holding a function of the same name.

They only parse and print. Each imports its library inside the function, so that `--help` is quick.
"""
