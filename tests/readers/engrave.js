// Prints every track of a score as alphaTab engraves it, in one SVG that needs the font Bravura: engrave.js SCORE [BARS]
import { readFileSync } from "node:fs";
import { importer, rendering, Settings, StaveProfile, TabRhythmMode } from "@coderline/alphatab";

const DROP = { hanging: "0.8em", middle: "0.3em" };
const [path, bars] = process.argv.slice(2);
const settings = new Settings();
settings.core.engine = "svg";
settings.core.enableLazyLoading = false;
settings.display.staveProfile = StaveProfile.Tab;
settings.notation.rhythmMode = TabRhythmMode.ShowWithBars;
settings.display.barCount = Number(bars ?? -1);
const score = importer.ScoreLoader.loadScoreFromBytes(new Uint8Array(readFileSync(path)), settings);

const renderer = new rendering.ScoreRenderer(settings);
const parts = [];
renderer.width = 1300;
renderer.error.on((error) => {
  throw error;
});
renderer.partialRenderFinished.on(({ x, y, renderResult }) => {
  // librsvg knows no baseline but the usual one.
  const moved = renderResult.replace(/dominant-baseline: (hanging|middle)'/g, (_, line) => `' dy="${DROP[line]}"`);
  parts.push(`<g transform="translate(${x} ${y})">${moved}</g>`);
});
renderer.renderFinished.on(({ totalWidth, totalHeight }) => {
  const style = `.at { font: ${settings.display.resources.engravingSettings.musicFontSize}px Bravura }`;
  const size = `width="${totalWidth}" height="${totalHeight}"`;
  console.log(`<svg xmlns="http://www.w3.org/2000/svg" ${size}><style>${style}</style>${parts.join("")}</svg>`);
});
renderer.renderScore(score, score.tracks.map((track) => track.index));
