"""Checks results against the schema. Unlike the schema itself, it allows no undescribed field."""
import json
import sys

from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match


def close(node):
    if isinstance(node, dict) and node.get("type") == "object":
        node.setdefault("additionalProperties", False)
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    for child in children:
        close(child)


with open("docs/result.schema.json", encoding="utf-8") as file:
    schema = json.load(file)
Draft202012Validator.check_schema(schema)
close(schema)
for path in sys.argv[1:]:
    with open(path, encoding="utf-8") as file:
        error = best_match(Draft202012Validator(schema).iter_errors(json.load(file)))
    if error:
        sys.exit(f"{path}: {error.json_path}: {error.message[:300]}")
