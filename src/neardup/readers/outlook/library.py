"""libpff is an extra. What is said of it needs none of the readers."""

LIBPFF = "libpff-python"
UNREAD = "outlook_pst"  # why a store has no text
NEEDS_LIBPFF = "reading an Outlook .pst or .ost file needs libpff: pip install 'neardup[outlook]'"
