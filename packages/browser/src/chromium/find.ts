import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { mention } from '@fanfetch/core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
/** Where the browser is installed on macOS and Windows, whose installers do not add it to PATH. */
const USUAL_PLACES: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: [
    '/Applications/Chromium.app/Contents/MacOS/Chromium',
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  ],
  win32: ['C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe'],
};

export const HOW_TO_GET_CHROMIUM = `Install it (\`sudo apt install chromium\`, \`sudo dnf install chromium\`, \`brew install --cask google-chrome\`), or give its path with ${mention('chromium')} or FANFETCH_CHROMIUM.`;

/** The path in `FANFETCH_CHROMIUM`, or else that of an installed Chromium or Chrome. */
export function findChromium(env: NodeJS.ProcessEnv = process.env): string | undefined {
  const folders = (env.PATH ?? '').split(delimiter).filter(Boolean);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => resolve(folder, name)));
  return env.FANFETCH_CHROMIUM || [...onPath, ...(USUAL_PLACES[process.platform] ?? [])].find(existsSync);
}
