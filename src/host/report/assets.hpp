// The page's style and script.
#pragma once

#include <string_view>

namespace crep_gpu::host {

inline constexpr std::string_view kPageStyle = R"css(
body { font: 15px/1.5 system-ui, sans-serif; color: #1d232b; background: #fff; max-width: 980px;
  margin: 0 auto; padding: 16px 20px 48px }
h1 { font-size: 26px; margin: 12px 0; overflow-wrap: anywhere }
h2 { font-size: 19px; margin: 36px 0 4px }
p, footer { color: #515a66; margin: 4px 0 10px }
.facts { display: flex; flex-wrap: wrap; gap: 10px; margin: 12px 0 }
.facts div { flex: 1 0 auto; background: #f3f5f8; border-radius: 8px; padding: 8px 14px }
.facts b { display: block; font-size: 22px }
.note { border-left: 3px solid #e8862a; padding-left: 10px }
#network { display: block; max-width: 100%; margin: auto }
.names { stroke: #fff; paint-order: stroke; pointer-events: none; stroke-linejoin: round }
.dim { opacity: .15 }
.scroll { overflow: auto; max-height: 640px }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
table.wide { width: 100% }
th, td { padding: 3px 10px; text-align: right; border-bottom: 1px solid #e6e9ee }
thead th { position: sticky; top: 0; background: #fff }
.text { text-align: left; overflow-wrap: anywhere }
.flows td, .flows th { padding: 4px 6px; min-width: 22px; font-size: 13px; text-align: center;
  border: 1px solid #fff }
.dot { display: inline-block; width: 10px; height: 10px; border-radius: 5px; margin-left: 6px }
#levels summary { cursor: pointer }
#levels details > :not(summary) { margin-left: 22px }
.off { color: #b3261e }
input { font: inherit; padding: 6px 10px; width: min(340px, 90%); margin: 0 10px 6px 0 }
pre { background: #f3f5f8; padding: 10px; border-radius: 8px; white-space: pre-wrap;
  overflow-wrap: anywhere }
)css";

/// The members wait in a hidden element, as lines of tab-separated text. No text becomes markup.
inline constexpr std::string_view kPageScript = R"js(
const byId = id => document.getElementById(id);
const members = byId('data').textContent.split('\n').filter(Boolean).map(line => line.split('\t'));
const drawn = [...document.querySelectorAll('.node')];
function show() {
  const query = byId('search').value.trim().toLowerCase();
  const community = /^community (\d+)$/.exec(query);
  const matches = label => label.toLowerCase().includes(query);
  const found = members.filter(row => community ? row[1] === community[1] : matches(row[0]));
  const exact = row => Number(row[0].toLowerCase() === query);
  found.sort((a, b) => exact(b) - exact(a));
  const body = byId('members');
  body.replaceChildren();
  for (const row of found.slice(0, 200)) {
    const line = body.insertRow();
    row.forEach((text, column) => {
      const cell = line.insertCell();
      cell.textContent = text;
      if (column === 0 || column === 4) cell.className = 'text';
    });
  }
  byId('count').textContent = found.length.toLocaleString('en') + ' found' +
    (found.length > 200 ? '; the first 200 are shown' : '');
  for (const node of drawn) {
    node.classList.toggle('dim', !community && !matches(node.firstChild.textContent));
  }
}
byId('search').addEventListener('input', show);
show();
)js";

}  // namespace crep_gpu::host
