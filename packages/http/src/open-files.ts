import { readFileSync } from 'node:fs';

let limit: number | undefined;

/** How many files and sockets this process may have open at once. It is infinite where the system sets no limit. */
export function openFileLimit(): number {
  limit ??= Number(readLimit()) || Number.POSITIVE_INFINITY;
  return limit;
}

/** Node has no call for this. Its diagnostic report has the figure too, but takes some milliseconds to make. */
function readLimit(): unknown {
  if (process.platform === 'win32') return undefined;
  try {
    return /^Max open files\s+(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1];
  } catch {
    const report = process.report as typeof process.report & { excludeNetwork: boolean };
    const { excludeNetwork } = report;
    // The report would otherwise look up a name for every open socket.
    report.excludeNetwork = true;
    const { userLimits } = report.getReport() as { userLimits?: { open_files?: { soft: unknown } } };
    report.excludeNetwork = excludeNetwork;
    return userLimits?.open_files?.soft;
  }
}
