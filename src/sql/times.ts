const ISO_TIME = /^\d{4}-.*[+-]\d\d:\d\d$/;

const ANY_TIME =
  /^(?<year>\d+)(?<rest>-.*)(?<sign>[+-])(?<hours>\d\d):(?<minutes>\d\d)(:(?<seconds>\d\d))?(?<era> BC)?$/;

/**
 * Reads a `timestamptz` as PostgreSQL writes it in JSON, in the session's time zone. `Date` cannot read all of those:
 * an old date's offset may have seconds, and the zone may move a date into the year 1 BC or 10000.
 */
export function readTime(text: string): Date {
  const parts = ISO_TIME.test(text) ? undefined : ANY_TIME.exec(text)?.groups;
  if (!parts) return new Date(text);

  // JavaScript counts 1 BC as the year 0, and wants a sign and six digits for unusual years.
  const year = parts.era ? 1 - Number(parts.year) : Number(parts.year);
  const yearText = `${year < 0 ? '-' : '+'}${String(Math.abs(year)).padStart(6, '0')}`;
  const localMs = Date.parse(`${yearText}${parts.rest ?? ''}Z`);
  const offsetMs =
    (Number(parts.hours) * 3600 + Number(parts.minutes) * 60 + Number(parts.seconds ?? 0)) * 1000;
  return new Date(parts.sign === '+' ? localMs - offsetMs : localMs + offsetMs);
}
