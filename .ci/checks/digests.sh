# Rules from the digests of the vendors' manuals.
source .ci/common.sh
python3 "$SHARED/checks/cases.py" "$SOFTFX" "$SHARED/checks/digests.toml"
