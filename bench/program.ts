/** What the benchmarks' commands share: their numbers, their progress, and how they end. */
import { constants } from 'node:os';
import { InvalidArgumentError } from 'commander';
import { Sandbox } from './servers/sandbox.js';

export type Progress = (message: string) => void;

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to 999999999.`);
  };
}

/** Runs a benchmark. A signal stops its servers and removes their folders. */
export async function runProgram(run: (progress: Progress) => Promise<void>): Promise<void> {
  let interrupted = false;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      interrupted = true;
      void Sandbox.closeAll().finally(() => process.exit(128 + constants.signals[signal]));
    });
  }
  try {
    await run((message) =>
      console.error(`[${process.uptime().toFixed(0).padStart(3)} s] ${message}`),
    );
  } catch (error) {
    if (!interrupted) console.error(error instanceof Error ? error.message : error);
    process.exitCode = 1;
  }
}
