"""Where the names that released race folders hold have gone.

A pickle names each class and function by the module that defines it, private or not.
Whatever is moved or renamed here gets a line in this table, which is read when a folder is opened.
A key or a value is a module, or "module:Name". A name's own line goes before that of its module.
"""

MOVED: dict[str, str] = {}
