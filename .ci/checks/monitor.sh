# The monitor's page: its types, its lints, and its behaviour in a browser.
source .ci/common.sh
need_command chromium chromium
work="$TOOLS/browser"
rm -rf "$work/page"
mkdir -p "$work"
cp -r .ci/browser/. .ci/mcprotocol.cjs runtime/src/monitor/page "$work"
export EXAMPLE="$PWD/examples/line" CHROMIUM=$(command -v chromium)
cd "$work"
npm install --silent --no-audit --no-fund
npx tsc --noEmit --allowJs --checkJs --strict --target es2023 --module es2022 --lib es2023,dom,dom.iterable page/*.js
npx eslint .
node --test --test-timeout=240000 --test-concurrency=1 ./*.test.js
