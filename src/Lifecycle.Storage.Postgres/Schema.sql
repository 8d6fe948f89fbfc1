-- Format 1. Times are UTC ticks. Users' text is encoded in keys, or is bytea, since text cannot hold every character.
CREATE TABLE {schema}.format (version int NOT NULL);
INSERT INTO {schema}.format VALUES (1);

CREATE TABLE {schema}.records (
  key text COLLATE "C" PRIMARY KEY, etag bigint NOT NULL, wake_at bigint, since bigint NOT NULL, shard int NOT NULL,
  leaves bytea NOT NULL, data bytea NOT NULL) WITH (fillfactor = 70, toast_tuple_target = 8160);
CREATE INDEX records_due ON {schema}.records (shard, wake_at, key) WHERE wake_at IS NOT NULL;

CREATE TABLE {schema}.blobs (kind text COLLATE "C", key text COLLATE "C", etag bigint NOT NULL, data bytea NOT NULL, PRIMARY KEY (kind, key));

-- A state is a hash of its name and its machine's, which fits an index however long they are.
CREATE TABLE {schema}.states (state uuid, since bigint, key text COLLATE "C", PRIMARY KEY (state, since, key));

-- A count is the sum over its slots. Each transaction takes a slot that no other has, so none waits for another's sync.
CREATE TABLE {schema}.counts (
  machine text COLLATE "C", hash uuid, slot int, count bigint NOT NULL, leaves bytea NOT NULL, states bytea NOT NULL,
  PRIMARY KEY (machine, hash, slot)) WITH (fillfactor = 30);

CREATE TABLE {schema}.reminders (
  service text, grain text, name text, hash bigint NOT NULL, start_at bigint NOT NULL, period bigint NOT NULL, etag text NOT NULL,
  PRIMARY KEY (service, grain, name));
CREATE INDEX reminders_hash ON {schema}.reminders (service, hash);

CREATE TABLE {schema}.clusters (cluster text PRIMARY KEY, version int NOT NULL);
CREATE TABLE {schema}.members (
  cluster text, address text, version int NOT NULL, status int NOT NULL, gateway_port int NOT NULL, host text NOT NULL, name text NOT NULL,
  started_at bigint NOT NULL, alive_at bigint NOT NULL, suspecters text[] NOT NULL, suspected_at bigint[] NOT NULL,
  PRIMARY KEY (cluster, address));

-- Commits a batch of conditional writes, and says which of them won. The nth gets the tag base + n.
--
-- Batches cannot deadlock. Only a first write ever waits, and those come first, in key order. A row that another
-- transaction has locked is being replaced, so it is a conflict at once.
--
-- No statement leaves a join to the planner, whose plan for an empty table would be kept while the table grew.
CREATE FUNCTION {schema}.write(
  base bigint, kinds text[], keys text[], expected bigint[], datas bytea[], shards int[], wakes bigint[], sinces bigint[],
  sets_before int[], sets_after int[], set_machines text[], set_hashes uuid[], set_leaves bytea[], set_states bytea[],
  move_writes int[], move_keys text[], move_states uuid[], move_sinces bigint[], move_entered boolean[])
RETURNS boolean[] LANGUAGE plpgsql SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  won boolean[] := array_fill(false, ARRAY[cardinality(keys)]);
  tags bigint[] := '{}';
  tag bigint;
  free_slot int := 0;
BEGIN
  IF current_setting('synchronous_commit') = 'off' THEN
    PERFORM set_config('synchronous_commit', 'on', true);
  END IF;

  IF 'record' <> ANY (kinds) THEN
    WITH done AS (
      INSERT INTO {schema}.blobs
      SELECT w.kind, w.key, base + w.n, w.data FROM unnest(kinds, keys, expected, datas) WITH ORDINALITY w (kind, key, old, data, n)
      WHERE w.kind <> 'record' AND w.old = 0 ORDER BY w.kind, w.key COLLATE "C"
      ON CONFLICT DO NOTHING RETURNING etag)
    SELECT tags || array_agg(etag) INTO tags FROM done;
  END IF;

  IF 0 = ANY (expected) THEN
    WITH done AS (
      INSERT INTO {schema}.records
      SELECT w.key, base + w.n, wakes[w.n], sinces[w.n], shards[w.n], set_leaves[sets_after[w.n]], w.data
      FROM unnest(kinds, keys, expected, datas) WITH ORDINALITY w (kind, key, old, data, n)
      WHERE w.kind = 'record' AND w.old = 0 ORDER BY w.key COLLATE "C"
      ON CONFLICT DO NOTHING RETURNING etag)
    SELECT tags || array_agg(etag) INTO tags FROM done;
  END IF;

  IF 'record' <> ANY (kinds) THEN
    WITH done AS (
      INSERT INTO {schema}.blobs
      SELECT DISTINCT ON (w.kind, w.key) w.kind, w.key, base + w.n, w.data
      FROM unnest(kinds, keys, expected, datas) WITH ORDINALITY w (kind, key, old, data, n),
        LATERAL (SELECT FROM {schema}.blobs b WHERE b.kind = w.kind AND b.key = w.key AND b.etag = w.old FOR NO KEY UPDATE SKIP LOCKED) held
      WHERE w.kind <> 'record' AND w.old <> 0
      ON CONFLICT (kind, key) DO UPDATE SET etag = excluded.etag, data = excluded.data RETURNING etag)
    SELECT tags || array_agg(etag) INTO tags FROM done;
  END IF;

  WITH done AS (
    INSERT INTO {schema}.records
    SELECT DISTINCT ON (w.key COLLATE "C") w.key COLLATE "C", base + w.n, w.wake, sinces[w.n], shards[w.n], set_leaves[sets_after[w.n]], w.data
    FROM unnest(kinds, keys, expected, datas, wakes) WITH ORDINALITY w (kind, key, old, data, wake, n),
      LATERAL (SELECT FROM {schema}.records r WHERE r.key = w.key AND r.etag = w.old FOR NO KEY UPDATE SKIP LOCKED) held
    WHERE w.kind = 'record' AND w.old <> 0
    ON CONFLICT (key) DO UPDATE SET etag = excluded.etag, wake_at = excluded.wake_at, since = excluded.since, leaves = excluded.leaves, data = excluded.data
    RETURNING etag)
  SELECT tags || array_agg(etag) INTO tags FROM done;

  FOREACH tag IN ARRAY tags LOOP
    won[tag - base] := true;
  END LOOP;

  IF cardinality(move_writes) > 0 THEN
    DELETE FROM {schema}.states WHERE ctid = ANY (ARRAY(
      SELECT (SELECT s.ctid FROM {schema}.states s WHERE s.state = m.state AND s.since = m.since AND s.key = m.key)
      FROM unnest(move_writes, move_keys, move_states, move_sinces, move_entered) m (n, key, state, since, entered)
      WHERE won[m.n] AND NOT m.entered));
    INSERT INTO {schema}.states
    SELECT m.state, m.since, m.key FROM unnest(move_writes, move_keys, move_states, move_sinces, move_entered) m (n, key, state, since, entered)
    WHERE won[m.n] AND m.entered ON CONFLICT DO NOTHING;
  END IF;

  IF sets_before <> sets_after THEN
    WHILE NOT pg_try_advisory_xact_lock('{schema}.counts'::regclass::oid::int, free_slot) LOOP
      free_slot := free_slot + 1;
    END LOOP;
    INSERT INTO {schema}.counts AS c
    SELECT set_machines[d.set], set_hashes[d.set], free_slot, sum(d.change), set_leaves[d.set], set_states[d.set]
    FROM generate_subscripts(sets_after, 1) n, LATERAL (VALUES (sets_before[n], -1), (sets_after[n], 1)) d (set, change)
    WHERE won[n] AND d.set > 0 GROUP BY d.set HAVING sum(d.change) <> 0
    ON CONFLICT (machine, hash, slot) DO UPDATE SET count = c.count + excluded.count;
  END IF;

  RETURN won;
END $$;
