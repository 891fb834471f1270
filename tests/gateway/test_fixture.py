"""A gateway and a simulated arm in lock step, with a third client looking on."""

import fcntl
import math
import os
import threading
import unittest

import cells
import probe as k
from rig import PATIENCE, Rig, finish, sway_plan

REFUSED, BAD_INPUT, UNREACHABLE, ABORTED, NOT_STOPPED = 1, 2, 3, 4, 5


class GatewayCase(unittest.TestCase):
    def set_up(self, *flags, plan=None, task=None, arm_times_out=False, **scene):
        self.rig = self.enterContext(Rig())
        flags += ("--lock-step",) + ("--no-connection-timeout",) * (not arm_times_out)
        self.log = self.rig.folder / "log.csv"
        self.prepare_log()
        cell = self.rig.write("cell.json", task) if task else self.rig.home_task(**scene)
        self.address = self.rig.start_arm(cell, *flags, *("--log", self.log) * bool(task))
        self.plan = self.rig.write("plan.json", plan or sway_plan(6))
        self.record = self.rig.folder / "record.csv"
        self.arm = k.Probe(self.address, steps=True)
        self.addCleanup(self.arm.close)
        self.arm.log_in()

    def prepare_log(self):
        """Called before the arm opens it."""

    def start(self, *arguments):
        return self.rig.start("bin/insat-gateway", *arguments, "--arm", self.address, "--lock-step")

    def play(self, mode, *flags):
        arguments = ("run", self.plan, "--mode", mode, "--yes", "--record", self.record, *flags)
        return finish(self.start(*arguments))

    def start_endless_run(self, mode, *flags, arm_flags=(), arm_times_out=False):
        """Returns once the arm moves fast. The plan outlasts any delay of ours."""
        self.set_up(*arm_flags, plan=sway_plan(600, step=0.25), arm_times_out=arm_times_out)
        gateway = self.start("run", self.plan, "--mode", mode, "--yes", *flags)
        self.arm.steps = False
        while abs(self.arm.feedback().speed[0]) < 20:
            pass
        return gateway

    def rows(self):
        return cells.read_table(self.record)

    def assert_exit(self, result, code, *patterns):
        self.assertEqual(result.returncode, code, result.stderr)
        for pattern in patterns:
            self.assertRegex(result.stderr + result.stdout, pattern)

    def assert_holding(self, states=(k.READY,)):
        """At rest and staying so, in the modes that it boots in."""
        self.arm.steps = True
        before = self.arm.feedback()
        self.arm.step(500)
        after = self.arm.feedback()
        self.assertIn(after.state, states, after)
        self.assertLess(max(map(abs, before.speed + after.speed)), 1, (before, after))
        for first, second in zip(before.position, after.position, strict=True):
            self.assertLess(abs(math.remainder(first - second, 360)), 0.2)
        self.assertEqual(self.arm.call(k.GET_SERVOING)[1], [2])
        self.assertEqual(self.control_modes(), [1] * len(after.position))

    def assert_unmoved(self):
        self.assertLess(abs(math.remainder(self.arm.feedback().position[0], 360)), 0.001)
        self.assertFalse(self.record.exists())

    def control_modes(self):
        devices = range(1, self.arm.call(k.ACTUATOR_COUNT)[1][0] + 1)
        return [self.arm.call(k.GET_CONTROL, device=device)[1][0] for device in devices]


class WatchedCase(GatewayCase):
    """Reads the arm's log as it is written, so that a test can act at a moment of its choosing.

    The log is a small pipe. The arm therefore cannot get over 0.1 s ahead, whatever the load.
    """

    PIPE_BYTES = 4096

    def prepare_log(self):
        os.mkfifo(self.log)
        self.logged, self.cues = [], []
        arguments = (self.log, self.logged, self.cues)
        threading.Thread(target=self.follow, args=arguments, daemon=True).start()

    def follow(self, log, rows, cues):
        with open(log, buffering=self.PIPE_BYTES) as lines:
            fcntl.fcntl(lines, fcntl.F_SETPIPE_SZ, self.PIPE_BYTES)
            names = lines.readline().strip().split(",")
            for line in lines:
                rows.append(dict(zip(names, map(float, line.split(",")), strict=True)))
                if cues and cues[0][0](rows[-1]):
                    cues.pop()[1]()

    @property
    def truth(self):
        """The log so far."""
        return list(self.logged)

    def signal_at(self, condition, signal, mode):
        """Starts a run, and returns once it has had `signal` at the first row that meets that."""
        gateway = self.start("run", self.plan, "--mode", mode, "--yes")
        sent = threading.Event()
        self.cues.append((condition, lambda: (gateway.send_signal(signal), sent.set())))
        self.assertTrue(sent.wait(PATIENCE), "the run never got there")
        return gateway
