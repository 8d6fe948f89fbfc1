-- Format 1. Times are UTC ticks. Users' text is encoded in keys, or is bytea, since text cannot hold every character.
CREATE TABLE {schema}.format (version int NOT NULL);
INSERT INTO {schema}.format VALUES (1);

CREATE TABLE {schema}.records (
  key text COLLATE "C" PRIMARY KEY, etag bigint NOT NULL, wake_at bigint, since bigint NOT NULL, shard int NOT NULL,
  leaves bytea NOT NULL, data bytea NOT NULL) WITH (fillfactor = 70, toast_tuple_target = 8160);
CREATE INDEX records_due ON {schema}.records (shard, wake_at, key) WHERE wake_at IS NOT NULL;

CREATE TABLE {schema}.blobs (
  kind text COLLATE "C", key text COLLATE "C", etag bigint NOT NULL, data bytea NOT NULL, PRIMARY KEY (kind, key));

-- A state is a hash of its name and its machine's, which fits an index however long they are.
-- It needs no unique key, whose check would cost each insert a search: a row is written only by the commit that
-- enters its state.
CREATE TABLE {schema}.states (state uuid NOT NULL, since bigint NOT NULL, key text COLLATE "C" NOT NULL);
CREATE INDEX states_since ON {schema}.states (state, since, key) WITH (deduplicate_items = off);
ALTER TABLE {schema}.states REPLICA IDENTITY FULL;

-- A count is the sum over its slots.
-- Each transaction takes a slot that no other has, so none waits for another's sync.
CREATE TABLE {schema}.counts (
  machine text COLLATE "C", hash uuid, slot int, count bigint NOT NULL, leaves bytea NOT NULL, states bytea NOT NULL,
  PRIMARY KEY (machine, hash, slot)) WITH (fillfactor = 30);

CREATE TABLE {schema}.reminders (
  service text, grain text, name text, hash bigint NOT NULL, start_at bigint NOT NULL, period bigint NOT NULL,
  etag text NOT NULL, PRIMARY KEY (service, grain, name));
CREATE INDEX reminders_hash ON {schema}.reminders (service, hash);

CREATE TABLE {schema}.clusters (cluster text PRIMARY KEY, version int NOT NULL);
CREATE TABLE {schema}.members (
  cluster text, address text, version int NOT NULL, status int NOT NULL, gateway_port int NOT NULL,
  host text NOT NULL, name text NOT NULL, started_at bigint NOT NULL, alive_at bigint NOT NULL,
  suspecters text[] NOT NULL, suspected_at bigint[] NOT NULL,
  PRIMARY KEY (cluster, address));

-- Commits a batch of conditional writes, and returns the numbers of those that won. The nth gets the tag base + n.
-- The writes come in four groups: new blobs (nb), new records (nr), changed blobs (cb) and changed records (cr).
-- Each is in key order.
--
-- Batches cannot deadlock, since all take their rows in that one order. A row that a batch is still inserting is not
-- seen by another's update, and the rows of the index are changed only by whoever has just won their record.
--
-- No statement leaves the planner a choice of join, since its plan for an empty table would be kept while the table
-- grew: a row is found by a subquery, and changed by its ctid. Arrays are unnested in the select list, which does not
-- copy them.
CREATE FUNCTION {schema}.write(
  base bigint,
  nb_numbers int[], nb_kinds text[], nb_keys text[], nb_datas bytea[],
  nr_numbers int[], nr_keys text[], nr_datas bytea[], nr_wakes bigint[], nr_shards int[],
  cb_numbers int[], cb_kinds text[], cb_keys text[], cb_datas bytea[], cb_tags bigint[],
  cr_numbers int[], cr_keys text[], cr_datas bytea[], cr_wakes bigint[], cr_tags bigint[],
  sinces bigint[], sets_before int[], sets_after int[],
  set_machines text[], set_hashes uuid[], set_leaves bytea[], set_states bytea[],
  left_numbers int[], left_states uuid[], left_sinces bigint[], left_keys text[],
  entered_numbers int[], entered_states uuid[], entered_sinces bigint[], entered_keys text[])
RETURNS int[] LANGUAGE plpgsql
SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off SET enable_memoize = off
SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  winners int[] := '{}';
  all_won boolean;
  free_slot int := 0;
BEGIN
  IF current_setting('synchronous_commit') = 'off' THEN
    PERFORM set_config('synchronous_commit', 'on', true);
  END IF;

  IF cardinality(nb_numbers) > 0 THEN
    WITH done AS (
      INSERT INTO {schema}.blobs SELECT unnest(nb_kinds), unnest(nb_keys), base + unnest(nb_numbers), unnest(nb_datas)
      ON CONFLICT DO NOTHING RETURNING etag)
    SELECT winners || array_agg((etag - base)::int) INTO winners FROM done;
  END IF;

  IF cardinality(nr_numbers) > 0 THEN
    WITH done AS (
      INSERT INTO {schema}.records
      SELECT w.key, base + w.n, w.wake, sinces[w.n], w.shard, set_leaves[sets_after[w.n]], w.data
      FROM (SELECT unnest(nr_numbers) n, unnest(nr_keys) AS key, unnest(nr_datas) AS data,
        unnest(nr_wakes) wake, unnest(nr_shards) shard) w
      ON CONFLICT DO NOTHING RETURNING etag)
    SELECT winners || array_agg((etag - base)::int) INTO winners FROM done;
  END IF;

  IF cardinality(cb_numbers) > 0 THEN
    WITH done AS (
      UPDATE {schema}.blobs b SET etag = base + w.n, data = w.data
      FROM (SELECT u.*, (SELECT ctid FROM {schema}.blobs WHERE kind = u.kind AND key = u.key) place
        FROM (SELECT unnest(cb_numbers) n, unnest(cb_kinds) kind, unnest(cb_keys) AS key,
          unnest(cb_datas) AS data, unnest(cb_tags) AS old) u OFFSET 0) w
      WHERE b.ctid = w.place AND b.etag = w.old RETURNING w.n)
    SELECT winners || array_agg(n) INTO winners FROM done;
  END IF;

  IF cardinality(cr_numbers) > 0 THEN
    WITH done AS (
      UPDATE {schema}.records r
      SET etag = base + w.n, wake_at = w.wake, since = sinces[w.n], leaves = set_leaves[sets_after[w.n]], data = w.data
      FROM (SELECT u.*, (SELECT ctid FROM {schema}.records WHERE key = u.key) place
        FROM (SELECT unnest(cr_numbers) n, unnest(cr_keys) AS key, unnest(cr_datas) AS data,
          unnest(cr_wakes) wake, unnest(cr_tags) AS old) u OFFSET 0) w
      WHERE r.ctid = w.place AND r.etag = w.old RETURNING w.n)
    SELECT winners || array_agg(n) INTO winners FROM done;
  END IF;

  all_won := cardinality(winners) = cardinality(sinces);
  IF cardinality(left_numbers) > 0 THEN
    DELETE FROM {schema}.states WHERE ctid = ANY (ARRAY(
      SELECT (SELECT s.ctid FROM {schema}.states s WHERE s.state = m.state AND s.since = m.since AND s.key = m.key)
      FROM (SELECT unnest(left_numbers) n, unnest(left_states) state,
        unnest(left_sinces) since, unnest(left_keys) AS key) m
      WHERE all_won OR m.n = ANY (winners)));
  END IF;

  IF cardinality(entered_numbers) > 0 THEN
    INSERT INTO {schema}.states SELECT m.state, m.since, m.key
    FROM (SELECT unnest(entered_numbers) n, unnest(entered_states) state,
      unnest(entered_sinces) since, unnest(entered_keys) AS key) m
    WHERE all_won OR m.n = ANY (winners);
  END IF;

  IF sets_before <> sets_after THEN
    WHILE NOT pg_try_advisory_xact_lock('{schema}.counts'::regclass::oid::int, free_slot) LOOP
      free_slot := free_slot + 1;
    END LOOP;
    INSERT INTO {schema}.counts AS c
    SELECT set_machines[d.set], set_hashes[d.set], free_slot, sum(d.change), set_leaves[d.set], set_states[d.set]
    FROM (SELECT sets_before[unnest(winners)] AS set, -1 AS change
      UNION ALL SELECT sets_after[unnest(winners)], 1) d
    WHERE d.set > 0 GROUP BY d.set HAVING sum(d.change) <> 0
    ON CONFLICT (machine, hash, slot) DO UPDATE SET count = c.count + excluded.count;
  END IF;

  RETURN winners;
END $$;
