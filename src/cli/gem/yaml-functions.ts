import { withoutComments } from '../../sql/statement';

// The gem's counters are YAML. They are parsed in SQL, because the migration must convert whatever the database holds
// when it runs, and can import no package. The migration creates these functions, and drops them after use.

interface TemporaryFunction {
  name: string;
  create: string;
  drop: string;
}

function temporaryFunction(name: string, parameters: string, rest: string): TemporaryFunction {
  const path = `pg_temp.${name}`;
  return {
    name: path,
    create: `CREATE FUNCTION ${path}(${parameters}) ${withoutComments(rest)}`,
    drop: `DROP FUNCTION ${path}`,
  };
}

/**
 * Reads a hash of whole numbers as Ruby writes it. Anything else raises an error that names `place`. The counts of a
 * scope that appears both as a symbol and as a string are added up, and only counts above 0 are kept.
 */
export const READ_COUNTS = temporaryFunction(
  'favorites_from_yaml',
  'yaml text, place text',
  String.raw`RETURNS jsonb LANGUAGE plpgsql SET standard_conforming_strings = on AS $yaml$
DECLARE
  body text := btrim(replace(yaml, E'\r\n', E'\n'), E' \n');
  counts jsonb := '{}';
  entries text[]; entry text; cut integer; amount text; scope text; tag text; is_plain boolean;
BEGIN
  -- Strip the marks of the document's start and end, and the tag of the hash's class.
  body := regexp_replace(body, '^(?:---(?=\s|$)\s*)?(?:!(?:ruby/hash|map)(?::\S+)?(?=\s|$)\s*)?', '');
  body := regexp_replace(body, '(?:^|\n)\.\.\.$', '');
  IF body IS NULL OR body IN ('', '~', 'null') THEN RETURN counts; END IF;

  -- The entries are either between braces or each on a new line.
  -- A long key is written as "? key", goes on in indented lines, and has its ": value" on a line of its own.
  entries := CASE WHEN body LIKE '{%}' THEN regexp_split_to_array(nullif(btrim(substr(body, 2, length(body) - 2)), ''), ',\s*')
    ELSE regexp_split_to_array(body, '\n+(?=[^ \n:]|:[^ \n])') END;

  FOREACH entry IN ARRAY coalesce(entries, '{}') LOOP
    -- Split the entry at its last colon, and take any tag off the key.
    cut := strpos(reverse(entry), ':');
    amount := right(entry, cut - 1);
    scope := rtrim(left(entry, -cut), E' \n');
    IF scope LIKE '? %' THEN scope := substr(scope, 3); ELSIF strpos(scope, E'\n') > 0 THEN scope := NULL; END IF;
    tag := CASE WHEN scope LIKE '!%' THEN split_part(scope, ' ', 1) END;
    scope := substr(scope, coalesce(length(tag) + 2, 1));

    -- The key is a block of lines, plain, in single quotes or in double quotes. Any other becomes NULL, and is refused.
    is_plain := scope !~ '^$|^[-?:](?:\s|$)|^[][{}\s"''!&*#|>%@,]|:\s|\s#';
    IF scope LIKE E'|-\n%' THEN
      scope := substr(replace(scope, E'\n  ', E'\n'), 4);
    ELSE
      IF strpos(scope, E'\n') > 0 THEN
        -- YAML folds lines: a single line break is read as a space, and a run of several loses its first.
        scope := regexp_replace(scope, '\n *', E'\n', 'g');
        scope := regexp_replace(regexp_replace(scope, '(?<!\n)\n(?!\n)', ' ', 'g'), '\n(\n+)', '\1', 'g');
      END IF;
      IF is_plain THEN
        NULL;
      ELSIF scope ~ '^''(?:[^'']|'''')*''$' THEN
        scope := replace(substr(scope, 2, length(scope) - 2), '''''', '''');
      ELSIF scope ~ '^"(?:[^"\\]|\\[abtnvfreN_LP "/\\]|\\x(?!00)[0-9A-Fa-f]{2}|\\u(?!0000|[Dd][89A-Fa-f])[0-9A-Fa-f]{4}|\\U00(?!00)(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})*"$' THEN
        -- Decode the escapes: those with hexadecimal digits by their number, the others by their letter.
        SELECT coalesce(string_agg(CASE
            WHEN left(piece[1], 1) <> '\' THEN piece[1]
            WHEN length(piece[1]) > 2 THEN chr(('x' || lpad(substr(piece[1], 3), 8, '0'))::bit(32)::integer)
            ELSE coalesce(
              chr((ARRAY[7, 8, 9, 10, 11, 12, 13, 27, 133, 160, 8232, 8233])[strpos('abtnvfreN_LP', right(piece[1], 1))]),
              right(piece[1], 1))
          END, '' ORDER BY n), '') INTO scope
        FROM regexp_matches(substr(scope, 2, length(scope) - 2), '\\U.{8}|\\u.{4}|\\x..|\\.|[^\\]+', 'g')
          WITH ORDINALITY pieces (piece, n);
      ELSE
        scope := NULL;
      END IF;
    END IF;

    IF cut = 0 OR scope IS NULL OR tag NOT IN ('!', '!!str', '!ruby/sym', '!ruby/symbol')
      OR amount !~ '^(?: *(?:[-+]?[0-9]{1,15}|~|null))? *$' OR (is_plain AND amount ~ '^\S') THEN
      RAISE EXCEPTION 'Unreadable YAML in %: % is not a scope with a whole number. Correct it, or set it to NULL.',
        place, to_json(left(entry, 100)) USING ERRCODE = 'data_exception';
    END IF;

    -- A leading colon marks a Ruby symbol, and is dropped. In a quoted key it is just text, unless the tag is "!".
    IF coalesce(tag = '!', is_plain) AND scope LIKE ':_%' THEN
      scope := CASE WHEN scope LIKE ':"%"' OR scope LIKE ':''%''' THEN substr(scope, 3, length(scope) - 3)
        ELSE substr(scope, 2) END;
    END IF;
    CONTINUE WHEN amount !~ '[0-9]';
    counts := counts || jsonb_build_object(scope, coalesce((counts ->> scope)::bigint, 0) + amount::bigint);
  END LOOP;
  RETURN (SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(counts) WHERE value > '0');
END
$yaml$`,
);

/** For `down`: writes counts as Rails stores them, as a hash with symbols for keys, or as NULL if there are none. */
export const WRITE_COUNTS = temporaryFunction(
  'favorites_to_yaml',
  'counts jsonb',
  String.raw`RETURNS text LANGUAGE sql AS $yaml$
SELECT E'---\n' || string_agg(
  CASE WHEN key ~ '^[A-Za-z0-9_]+$' THEN ':' || key ELSE '!ruby/symbol ' || to_json(key) END || ': ' || value || E'\n', '')
FROM jsonb_each_text(counts)
$yaml$`,
);
