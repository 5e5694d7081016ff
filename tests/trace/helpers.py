import json


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def of_kind(listed, kind):
    return [record for record in listed if record["kind"] == kind]
