"""What each command does, as a function that prints nothing: one module or folder a command.

It may import `passages`, `pipeline`, `toolbox` and all that they may.
"""
