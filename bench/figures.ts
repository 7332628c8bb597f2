/** How the report writes numbers. */

export const BYTES_PER_MB = 1e6;

/** Three significant digits, and all of the whole part. */
export function figure(value: number): string {
  const digits =
    value >= 100
      ? { maximumFractionDigits: 0 }
      : { minimumSignificantDigits: 3, maximumSignificantDigits: 3 };
  return value.toLocaleString('en-US', digits);
}
