"""A Kortex client that shares nothing with the C++ one, not even protobuf.

It knows the protocol only as numbers, so a mistake that the gateway and the simulated arm have in
common shows up against it. Angles are in degrees, as on the wire.
"""

import select
import socket
import struct
from collections import defaultdict
from typing import Any, NamedTuple

MAGIC = b"\x07xEtRoK\x07"
LOGIN, STEP = 0x10001, 0xFA00001
ACTION, ACTION_TOPIC, STOP, SPEEDS = 0x20030, 0x2006A, 0x20070, 0x20084
EMERGENCY_STOP, CLEAR_FAULTS, SET_SERVOING, GET_SERVOING = 0x20091, 0x20092, 0x20098, 0x20099
REFRESH, FEEDBACK, GET_CONTROL, SET_CONTROL = 0x30001, 0x30003, 0xA0006, 0xA0007
READ_ACTIONS, STORED_ACTION = 0x2002C, 0x2002F
GRIPPER, GET_GRIPPER, SET_PAYLOAD, GET_PAYLOAD = 0x20088, 0x20089, 0x100003, 0x100004
ACTUATOR_COUNT, DEVICES = 0x200AB, 0x170001
FINGER_SPEED, FINGER_POSITION = 2, 3
IN_FAULT, MAINTENANCE, LOW_LEVEL, READY, STEERED = 4, 5, 6, 7, 9
PATIENCE = 60  # Seconds, for a machine that is busy.

Fields = dict[int, list[Any]]


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def number(field: int, value: int) -> bytes:
    return varint(field << 3) + varint(value)


def word(field: int, value: float, form: str = "<I") -> bytes:
    return varint(field << 3 | 5) + struct.pack(form, value)


def nested(field: int, data: bytes) -> bytes:
    return varint(field << 3 | 2) + varint(len(data)) + data


def per_joint(values: list[float]) -> bytes:
    return b"".join(nested(1, number(1, i) + word(2, v, "<f")) for i, v in enumerate(values))


def parse(data: bytes) -> Fields:
    """Varints become ints. All else stays bytes."""
    stream = iter(data)

    def read_varint(byte: int) -> int:
        return byte if byte < 128 else byte & 127 | read_varint(next(stream)) << 7

    fields: Fields = defaultdict(list)
    for first in stream:
        field, kind = divmod(read_varint(first), 8)
        value = 4 if kind == 5 else read_varint(next(stream))
        fields[field].append(value if kind == 0 else bytes(next(stream) for _ in range(value)))
    return fields


def unword(fields: Fields, field: int, form: str = "<I") -> Any:
    return struct.unpack(form, fields[field][0])[0] if fields[field] else 0


class Refused(Exception):
    """Its args are the error code and sub-code."""


class Feedback(NamedTuple):
    state: int
    base_faults: int
    position: list[float]
    speed: list[float]
    torque: list[float]
    faults: list[int]


class Probe:
    """In lock step it moves the arm's clock while it waits, unless `steps` is switched off."""

    def __init__(self, address: str, steps: bool) -> None:
        host, port = address.split(":")
        self.steps = steps
        self.tcp = socket.create_connection((host, int(port)), PATIENCE)
        self.tcp.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.udp = socket.socket(type=socket.SOCK_DGRAM)
        self.clock = socket.socket(type=socket.SOCK_DGRAM)
        for each in (self.udp, self.clock):
            each.settimeout(PATIENCE)
            each.connect((host, int(port) + 1))
        self.sessions = {self.tcp: 0, self.udp: 0}
        self.message = 0
        self.notifications: list[tuple[int, Fields]] = []

    def close(self) -> None:
        for each in (self.tcp, self.udp, self.clock):
            each.close()

    def log_in(self, user: bytes = b"admin", password: bytes = b"admin", idle_ms: int = 0) -> None:
        login = nested(1, user) + nested(3, password) + number(4, idle_ms)
        for link in self.sessions:
            self.call(LOGIN, login, link=link)

    def step(self, cycles: int) -> None:
        for _ in range(cycles):
            self.clock.send(nested(1, word(1, 0x11000000) + word(3, 1 << 28 | STEP)))
            self.clock.recv(100)

    def call(
        self, uid: int, payload: bytes = b"", device: int = 0, link: socket.socket | None = None
    ) -> Fields:
        link = link or (self.udp if uid >> 16 == 3 else self.tcp)
        self.message = (self.message + 1) % 65536
        words = [0x11000000 | device << 16, self.sessions[link] << 16 | self.message]
        words += [1 << 28 | uid, len(payload)]
        frame = nested(1, b"".join(word(i + 1, w) for i, w in enumerate(words)))
        frame += nested(2, payload)
        link.sendall(MAGIC + struct.pack(">I", len(frame)) + frame if link is self.tcp else frame)
        for waited in range(1, 5000):
            if not select.select([link], [], [], 0 if self.steps else PATIENCE)[0]:
                if not self.steps:
                    break
                if link is self.udp and waited % 10 == 0:
                    link.send(frame)
                self.step(1)
            elif (answer := self.receive(link)) is not None:
                return answer
        raise TimeoutError(hex(uid))

    def receive(self, link: socket.socket) -> Fields | None:
        if link is self.tcp:
            magic, size = struct.unpack(">8sI", link.recv(12, socket.MSG_WAITALL))
            assert magic == MAGIC
            frame = parse(link.recv(size, socket.MSG_WAITALL))
        else:
            frame = parse(link.recv(65536))
        header, payload = parse(frame[1][0]), parse(b"".join(frame[2]))
        info, (session, message) = unword(header, 1), divmod(unword(header, 2), 65536)
        if info >> 24 == 0x15:
            self.notifications.append((message, payload))
        if info >> 24 != 0x13 or message != self.message:
            return None
        self.sessions[link] = session
        if info & 0xF000:
            assert [info >> 12 & 15, info & 0xFFF] == payload[1] + payload[2]
            raise Refused(*payload[1], *payload[2])
        return payload

    def feedback(self, uid: int = FEEDBACK, payload: bytes = b"") -> Feedback:
        answer = self.call(uid, payload)
        base, joints = parse(answer[2][0]), [parse(each) for each in answer[3]]
        position, speed, torque = ([unword(j, field, "<f") for j in joints] for field in (4, 5, 6))
        faults = [unword(joint, 11) for joint in joints]
        return Feedback(base[2][0], unword(base, 31), position, speed, torque, faults)

    def refresh(self, position: list[float], torque: list[float], sequence: int = 0) -> Feedback:
        orders = (
            nested(2, word(1, sequence) + word(2, 1) + word(3, p, "<f") + word(5, t, "<f"))
            for p, t in zip(position, torque, strict=True)
        )
        return self.feedback(REFRESH, word(1, sequence) + b"".join(orders))

    def move_fingers(self, value: float, mode: int = FINGER_POSITION) -> None:
        finger = nested(1, number(1, 1) + word(2, value, "<f"))
        self.call(GRIPPER, number(1, mode) + nested(2, finger))

    def closure(self) -> float:
        finger = parse(self.call(GET_GRIPPER, number(1, FINGER_POSITION))[1][0])
        return float(unword(finger, 2, "<f"))

    def set_payload(self, mass: float, center: list[float]) -> None:
        point = b"".join(word(axis, value, "<f") for axis, value in enumerate(center, 1))
        self.call(SET_PAYLOAD, word(1, mass, "<f") + nested(2, point))

    def payload(self) -> list[float]:
        """The mass, and then its centre."""
        answer = self.call(GET_PAYLOAD)
        center = parse(b"".join(answer[2]))
        return [unword(answer, 1, "<f"), *(unword(center, axis, "<f") for axis in (1, 2, 3))]
