"""Checks that each pin exists, can do its job, and has only one."""

from pulsemeter_tools.board.chips import CHIPS
from pulsemeter_tools.board.config.values import RefusedError, Rules, Table


def check_pins(top: Table, in_use: list[tuple[str, Table, Rules]]) -> None:
    users: dict[int | str, str] = {}
    for prefix, values, rules in in_use:
        roles = {k: rules[k][1] for k in values if isinstance(rules[k][1], str)}
        lists = {k: values[k] for k in roles if isinstance(values[k], list)}
        if len({len(pins) for pins in lists.values()}) > 1:
            keys = " and ".join(prefix + key for key in lists)
            raise RefusedError(f"{keys} must list the same number of channels")
        for key, role in roles.items():
            for pin in lists.get(key, [] if values[key] is None else [values[key]]):
                if problem := _pin_problem(top, pin, role):
                    raise RefusedError(f"{prefix}{key}: pin {pin!r} {problem}")
                if pin in users:
                    raise RefusedError(
                        f"pin {pin} is used twice: by {users[pin]} and {prefix}{key}"
                    )
                users[pin] = prefix + key


def _pin_problem(top: Table, pin: int | str, role: str) -> str | None:
    chip = CHIPS[top["chip"]]
    if pin in chip.named_pins and role == "output_pin":
        return None
    if pin not in chip.pins:
        return f"does not exist on the {top['chip']}. Give its GPIO number, with no quotes"
    if pin in top["reserved_pins"]:
        return "is reserved on this board. The notes at the top of its file say why"
    if role.startswith("adc") and pin not in chip.adc_pins:
        return f"has no ADC that can be used. Take one of {list(chip.adc_pins)}"
    if role.startswith("output") and pin in chip.input_only_pins:
        return "is an input only"
    return None


def check_bus(chip_name: str, bus: str, values: Table) -> None:
    ids = CHIPS[chip_name].buses[bus]
    if values["id"] not in ids:
        raise RefusedError(f"{bus}.id is {values['id']}, but the {chip_name} offers {list(ids)}")
    for key, pins in ids[values["id"]].items():
        if values[key] not in pins:
            raise RefusedError(
                f"{bus}.{key}: pin {values[key]} cannot serve {bus} {values['id']}. "
                f"Take one of {list(pins)}"
            )
