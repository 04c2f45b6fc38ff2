"""How the tests and the benchmark start Open MPI."""

import os


def mpirun(ranks):
    """On shared memory and loopback only. Open MPI refuses root, so root runs it as nobody."""
    user = "setpriv --reuid=nobody --regid=nogroup --clear-groups --reset-env"
    transport = "--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
    return f"{user if os.geteuid() == 0 else ''} mpirun {transport} -n {ranks}".split()
