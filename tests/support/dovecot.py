"""Dovecot on the loopback interface, serving one store to any login."""

import grp
import imaplib
import os
import pwd
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

DOVECOT = shutil.which("dovecot", path=os.environ["PATH"] + ":/usr/sbin")
SETTINGS = """
protocols = imap
listen = 127.0.0.1
base_dir = {top}/run
state_dir = {top}/state
log_path = {top}/log
ssl = no
disable_plaintext_auth = no
default_internal_user = {user}
default_internal_group = {group}
default_login_user = {user}
first_valid_uid = 1
mail_location = {location}
passdb {{
  driver = static
  args = password=secret
}}
userdb {{
  driver = static
  args = uid={user} gid={group} home={top}/home
}}
service anvil {{
  chroot =
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {port}
  }}
}}
"""


def owner():
    """Dovecot serves no mail as root."""
    return pwd.getpwuid(os.geteuid()) if os.geteuid() else pwd.getpwnam("nobody")


def hand_over(top):
    for path in (top, *Path(top).rglob("*")):
        os.chown(path, owner().pw_uid, owner().pw_gid)


@contextmanager
def serving(top, location):
    """Yields the port."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    names = {"user": owner().pw_name, "group": grp.getgrgid(owner().pw_gid).gr_name}
    Path(top, "conf").write_text(SETTINGS.format(top=top, location=location, port=port, **names))
    hand_over(top)
    with subprocess.Popen([DOVECOT, "-F", "-c", f"{top}/conf"]) as server:
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.05)
            yield port
        finally:
            server.terminate()


def _answers(port):
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", port))


def session(port):
    client = imaplib.IMAP4("127.0.0.1", port)
    client.login("ann", "secret")
    return client


def served(port):
    """For each folder, the id and flags of each of its messages."""
    folders = {}
    with session(port) as client:
        for name in (
            line.decode().split(" ", 2)[2].split('" ', 1)[-1].strip('"') for line in client.list()[1]
        ):
            status, (count,) = client.select(f'"{name}"', readonly=True)
            if status == "OK":
                rows = (
                    client.fetch("1:*", "(FLAGS BODY.PEEK[HEADER.FIELDS (Message-ID)])")[1]
                    if int(count)
                    else []
                )
                folders[name] = sorted(map(_id_and_flags, (row for row in rows if isinstance(row, tuple))))
    return folders


def _id_and_flags(row):
    flags = sorted(flag[1:2].decode() for flag in imaplib.ParseFlags(row[0]) if flag != b"\\Recent")
    return row[1].decode().partition("<")[2].partition("@")[0], "".join(flags)
