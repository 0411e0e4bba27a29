"""Jupyter kernels that are forked from one prepared process, and so start at once.

Importing the libraries and loading the compiled loops takes most notebooks longer than their own
cells do. A server does that once. Each kernel is a copy of it, with an empty namespace, and nothing
that one notebook does reaches the next. As a script, this file is that server.
"""

import atexit
import gc
import json
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module

LIBRARIES = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "ipywidgets",
    "fastcore.test",
    "matplotlib.pyplot",
    "av",
    "h5py",
    "scipy.ndimage",
    "scipy.optimize",
    "scipy.signal",
    "scipy.sparse.linalg",
    "scipy.spatial.transform",
]
AS_IN_A_KERNEL = {  # these are read on import
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",
}


def prepare():
    """Do what most notebooks would, on one thread, since a fork copies no others."""
    os.environ.update(AS_IN_A_KERNEL)
    for name in LIBRARIES:
        import_module(name)

    import cv2

    from lfdepth.app.warmup import warm_up
    from lfdepth.core.kernels import use_threads
    from lfdepth.scene import make_scene

    cv2.setNumThreads(0)
    with use_threads(1):
        warm_up(lambda *step: None)
    make_scene.cache_clear()
    assert make_scene().views.size  # `make_scene` keeps it
    gc.freeze()  # a collection would touch every object, and so copy every page


def become_kernel(arguments, folder, environment):
    import cv2
    from ipykernel.kernelapp import launch_new_instance

    os.setsid()  # Jupyter signals a kernel's whole group
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # the server's own input and output carry its requests and answers
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment | AS_IN_A_KERNEL)
    cv2.setNumThreads(-1)
    del sys.path[0]  # this script's folder
    launch_new_instance(argv=arguments, parent_handle=os.getppid())  # it ends if the server does


def serve():
    """For each line of input fork a kernel, print its process's number, and wait for its end."""
    # This is the last of the exit handlers. Python would go on to free, and so copy, every page.
    atexit.register(os._exit, 0)
    prepare()
    while request := sys.stdin.readline():
        process = os.fork()
        if process == 0:
            become_kernel(**json.loads(request))
            return
        print(process, flush=True)
        os.waitpid(process, 0)


@cache
def server():
    pipe = subprocess.PIPE
    process = subprocess.Popen([sys.executable, __file__], stdin=pipe, stdout=pipe, text=True)
    atexit.register(process.communicate)  # the end of its input stops it
    return process


class ForkedProcess:
    """A forked kernel, with as much of `subprocess.Popen` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, **request):
        print(json.dumps(request), file=server().stdin, flush=True)
        answer = server().stdout.readline()
        assert answer, "the server of kernels has stopped; see its errors"
        self.pid = int(answer)

    def poll(self):
        try:
            os.kill(self.pid, 0)
        except ProcessLookupError:
            return 0
        return None

    wait = poll  # Jupyter waits only for a process that has ended

    def send_signal(self, number):
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)


def forking_manager():
    """A class of kernel manager, for `tools.notebooks.execute`. It runs one kernel at a time."""
    from jupyter_client import AsyncKernelManager, LocalProvisioner

    class Provisioner(LocalProvisioner):
        async def launch_kernel(self, cmd, *, cwd, env, **others):
            arguments = cmd[cmd.index("-f") :]
            self.process = ForkedProcess(arguments=arguments, folder=cwd, environment=env)
            self.pid = self.pgid = self.process.pid
            return self.connection_info

    class Manager(AsyncKernelManager):
        def __init__(self, **options):
            super().__init__(**options)
            self.provisioner = Provisioner(kernel_spec=self.kernel_spec, parent=self)

    return Manager


if __name__ == "__main__":
    serve()
