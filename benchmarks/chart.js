// Draws ratios as horizontal bars in an SVG.

const [WIDTH, LABELS, ROW, TOP, SPAN] = [760, 330, 34, 44, 370];
const escape = (text) => text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);

/** `bars` are `{ job, beside, ratio }`. */
export function chart(title, bars) {
  const scale = SPAN / Math.max(...bars.map((bar) => bar.ratio));
  const bottom = TOP + bars.length * ROW;
  const rows = bars.map(({ job, beside, ratio }, index) => {
    const y = TOP + index * ROW;
    return `<text x="${LABELS - 12}" y="${y + 14}" text-anchor="end" font-size="14">${escape(job)}</text>
<text x="${LABELS - 12}" y="${y + 28}" text-anchor="end" font-size="11" fill="#59636e">beside ${escape(beside)}</text>
<rect x="${LABELS}" y="${y + 5}" width="${(ratio * scale).toFixed(1)}" height="22" rx="2" fill="#2f7ed8"/>
<text x="${(LABELS + ratio * scale + 8).toFixed(1)}" y="${y + 21}" font-size="14" font-weight="bold">${ratio.toFixed(1)}x</text>`;
  });
  const even = (LABELS + scale).toFixed(1);
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 28}" width="${WIDTH}" font-family="sans-serif" fill="#1f2328">
<rect width="100%" height="100%" rx="6" fill="#fff"/>
<text x="${WIDTH / 2}" y="26" text-anchor="middle" font-size="16" font-weight="bold">${escape(title)}</text>
${rows.join('\n')}
<path d="M${even} ${TOP}V${bottom + 4}" stroke="#1f2328" stroke-dasharray="3 3"/>
<text x="${even}" y="${bottom + 18}" text-anchor="middle" font-size="11" fill="#59636e">same speed</text>
</svg>
`;
}
