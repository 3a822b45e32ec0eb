// node engrave.js SCORE PICTURE.png [BARS]: every track of a score, as alphaTab draws it.
import { readFileSync, writeFileSync } from "node:fs";
import * as skia from "@coderline/alphaskia";
import { Environment, importer, rendering, Settings } from "@coderline/alphatab";

const [source, picture, bars] = process.argv.slice(2);
const WIDTH = 1300;

const font = readFileSync(new URL("node_modules/@coderline/alphatab/dist/font/Bravura.otf", import.meta.url));
await Environment.enableAlphaSkia(font.buffer, skia);
const settings = new Settings();
settings.core.engine = "skia";
settings.core.enableLazyLoading = false;
settings.display.barCount = Number(bars ?? -1);
const score = importer.ScoreLoader.loadScoreFromBytes(new Uint8Array(readFileSync(source)), settings);

const renderer = new rendering.ScoreRenderer(settings);
const parts = [];
renderer.width = WIDTH;
renderer.error.on((error) => {
  throw error;
});
renderer.partialRenderFinished.on((part) => parts.push(part));
renderer.renderScore(score, [...score.tracks.keys()]);

const canvas = new skia.AlphaSkiaCanvas();
const height = Math.max(...parts.map((part) => part.y + part.height));
canvas.beginRender(WIDTH, height);
canvas.color = skia.AlphaSkiaCanvas.rgbaToColor(255, 255, 255, 255);
canvas.fillRect(0, 0, WIDTH, height);
for (const part of parts) canvas.drawImage(part.renderResult, part.x, part.y, part.width, part.height);
writeFileSync(picture, new Uint8Array(canvas.endRender().toPng()));
