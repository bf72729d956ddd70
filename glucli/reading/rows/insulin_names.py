"""Patterns for the names under which people record insulin, once normalised by `key`."""

LONG_ACTING = (
    "longact|slowact|lantus|glargin|toujeo|basaglar|semglee|degludec|tresiba|levemir|detemir|"
    "(?<![a-z])nph|insulinnph|isophan|insulatard|protaphan|humulin[ni]$|novolinn$|icodec|awiqli"
)
RAPID_ACTING = "rapid|fastact|humalog|lispro|lyumjev|admelog|novolog|aspart|fiasp|apidra|glulisin"
