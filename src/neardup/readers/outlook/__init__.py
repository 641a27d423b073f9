"""Outlook's items, which .msg and .pst files both hold as numbered properties."""
