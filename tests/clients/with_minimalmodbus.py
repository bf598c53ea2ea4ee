"""MinimalModbus, on the serial port of whichever Watlow is served."""

import minimalmodbus
from served import INSTRUMENTS, reaches

chamber = minimalmodbus.Instrument(INSTRUMENTS["chamber"]["path"], 1)
chamber.serial.timeout = 10


def refuses(address: int, value: int) -> bool:
    # An exception is shorter than the reply that it waits for, so this takes the whole timeout.
    chamber.serial.timeout = 1
    try:
        chamber.write_register(address, value, functioncode=6)
    except minimalmodbus.IllegalRequestError:
        return True
    return False


def f4() -> None:
    assert [chamber.read_register(it) for it in (0, 606, 901)] == [5270, 1, 1]
    chamber.write_register(300, -10.5, 1, functioncode=6, signed=True)
    reaches(lambda: chamber.read_register(100, 1, signed=True), -10.5, 0.5)
    # Read without its sign, as in MinimalModbus's issue 24.
    assert chamber.read_register(300, 1) == 6543.1
    chamber.write_register(300, 30, 1, functioncode=16)
    reaches(lambda: chamber.read_register(100, 1, signed=True), 30, 0.5)
    assert refuses(300, 9000)


def f4t() -> None:
    low_word_first = minimalmodbus.BYTEORDER_LITTLE_SWAP
    fahrenheit, celsius, on = 30, 15, 63
    assert chamber.read_register(14080) == fahrenheit
    chamber.write_float(2782, 14.0, byteorder=low_word_first)
    chamber.write_register(16594, on)
    chamber.write_register(14080, celsius)
    reaches(lambda: chamber.read_float(27586, byteorder=low_word_first), -10, 0.5)
    assert refuses(16594, 1)


{"watlow-f4": f4, "watlow-f4t": f4t}[INSTRUMENTS["chamber"]["model"]]()
