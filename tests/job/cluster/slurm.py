"""A one-node Slurm for the tests: this user's daemons, on loopback, with all their files in a scratch folder.

Only a link to the configuration is outside it, at Slurm's default place, since Snakemake's plugin drops SLURM_CONF.
"""

import getpass
import ipaddress
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

# Where Slurm's commands look: the default, and the copy that a node without one gets from its controller.
PLACES = (Path("/etc/slurm/slurm.conf"), Path("/run/slurm/conf/slurm.conf"))
CORES = 2

_CONFIGURATION = """\
ClusterName=tmvalibtest
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MessageTimeout=60
MinJobAge=3600
KillWait=5
NodeName={host} NodeAddr=127.0.0.1 CPUs={cores} RealMemory=16000
PartitionName=test Nodes=ALL Default=YES State=UP
"""


class RefusedError(Exception):
    pass


def _check_machine(places):
    for place in places:
        if os.path.lexists(place):
            raise RefusedError(f"this machine has a Slurm configuration of its own, {place}. Use another machine.")
    for variable in ("SLURM_CONF", "SLURM_CONF_SERVER"):
        if os.environ.get(variable, os.devnull) != os.devnull:
            raise RefusedError(f"this machine has a Slurm configuration of its own, in {variable}.")
    # Slurm listens on the address of the host's name, whatever its configuration gives.
    if not ipaddress.ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        raise RefusedError("this machine's name is not on loopback. Give it the address 127.0.1.1 in /etc/hosts.")


def _program(name):
    if not (path := shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")):
        raise RefusedError(f"{name} is missing. Install slurmctld, slurmd, slurm-client and munge.")
    return path


def _as_root(*command):
    subprocess.run([*(["sudo"] if os.geteuid() else []), *command], check=True)


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=120).stdout


def _wait_until(condition, folder):
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("\n".join(log.read_text()[-2000:] for log in folder.glob("*.log")))
        time.sleep(0.3)


@contextmanager
def _daemon(folder, program, *arguments):
    with (folder / f"{Path(program).name}.log").open("w") as log:
        # In a session of its own, so that it outlives a Ctrl-C until its jobs have been cancelled.
        process = subprocess.Popen(
            [program, *arguments], stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
    try:
        yield psutil.Process(process.pid)
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _cancel_jobs(folder):
    output_of("scancel", "--partition=test")
    _wait_until(lambda: not output_of("squeue", "--noheader"), folder)


@contextmanager
def one_node_slurm(places=PLACES):
    """Yield the daemons' processes."""
    _check_machine(places)
    munged, slurmctld, slurmd = map(_program, ("munged", "slurmctld", "slurmd"))
    with ExitStack() as stack:
        for number in (signal.SIGTERM, signal.SIGHUP):  # unwind, as on Ctrl-C
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        # Under /tmp, since munged wants a short path that everyone may enter.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tmvalib-slurm-", dir="/tmp")))
        folder.chmod(0o755)
        for name in ("state", "spool"):
            (folder / name).mkdir()
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        host = socket.gethostname().partition(".")[0]
        (folder / "slurm.conf").write_text(
            _CONFIGURATION.format(host=host, ports=_free_ports(), user=getpass.getuser(), folder=folder, cores=CORES)
        )
        _as_root("ln", "--symbolic", folder / "slurm.conf", places[0])  # fails rather than replace anything
        stack.callback(_as_root, "rm", places[0])
        stack.callback(os.environ.__setitem__, "SLURM_CONF", os.environ.pop("SLURM_CONF", os.devnull))

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        daemons = [
            stack.enter_context(_daemon(folder, munged, "--foreground", f"--socket={folder}/munge.socket", *files))
        ]
        _wait_until((folder / "munge.socket").exists, folder)
        daemons += [stack.enter_context(_daemon(folder, program, "-D")) for program in (slurmctld, slurmd)]
        _wait_until(lambda: output_of("sinfo", "--noheader", "--format=%T").strip() == "idle", folder)
        stack.callback(_cancel_jobs, folder)
        yield daemons
