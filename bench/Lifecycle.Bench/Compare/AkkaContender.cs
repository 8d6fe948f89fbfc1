using System.Text.Json;
using Akka.Actor;
using Akka.Cluster;
using Akka.Cluster.Sharding;
using Akka.Configuration;
using Akka.Persistence;
using Akka.Persistence.Sql;
using Akka.Serialization;
using Lifecycle.Storage.Postgres;
using Microsoft.Data.Sqlite;

namespace Lifecycle.Bench;

/// <summary>
/// Akka.NET cluster sharding with Akka.Persistence.Sql, persisting one event a message. It has a quick serializer, no snapshot to look for,
/// and a timer in memory for its deadline. It keeps no index and no event ids.
/// </summary>
internal static class AkkaContender
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static async Task<Figures> RunAsync(string store)
    {
        var system = ActorSystem.Create("bench", Settings(store).WithFallback(SqlPersistence.DefaultConfiguration).WithFallback(ClusterSharding.DefaultConfig()));
        var cluster = Cluster.Get(system);
        await cluster.JoinAsync(cluster.SelfAddress);
        var region = await ClusterSharding.Get(system).StartAsync(
            "switch", id => Props.Create(() => new SwitchActor(id)), ClusterShardingSettings.Create(system), HashCodeMessageExtractor.Create(16, message => (message as Reading)?.Device));
        var ids = 0L;
        Task SendAsync(int number) => region.Ask<SwitchMode>(new Reading($"device-{number}", $"event-{Interlocked.Increment(ref ids):x}", (SwitchEvent.Reading)Switch.Reading), Patience);

        // An actor's cost does not follow its journal's length, so it is given a shorter past.
        return await Workload.RunAsync(SendAsync, async number =>
        {
            await SendAsync(number);
            await SendAsync(number);
        });
    }

    private static Config Settings(string store)
    {
        var isPostgres = store.StartsWith("postgres://", StringComparison.Ordinal);
        var connection = isPostgres ? new PostgresAddress(store, "public").Connect().ConnectionString.Replace("Maximum Pool Size=8", "Maximum Pool Size=64", StringComparison.Ordinal) : OpenSqlite(store);
        return ConfigurationFactory.ParseString($$"""
            akka {
              loglevel = ERROR, stdout-loglevel = OFF, loggers = []
              actor { provider = cluster, serializers.reading = "{{typeof(ReadingSerializer).AssemblyQualifiedName}}", serialization-bindings { "{{typeof(Reading).AssemblyQualifiedName}}" = reading } }
              remote.dot-netty.tcp { hostname = "127.0.0.1", port = 0 }
              cluster.sharding { passivate-idle-entity-after = off, remember-entities = off }
              persistence {
                max-concurrent-recoveries = {{Tuning("RECOVERIES", "256")}}
                snapshot-store.plugin = "akka.persistence.no-snapshot-store"
                journal.plugin = "akka.persistence.journal.sql"
                journal.sql {
                  connection-string = "{{connection.Replace('\\', '/')}}", provider-name = "{{(isPostgres ? "PostgreSQL.15" : "SQLite.MS")}}", auto-initialize = true
                  batch-size = {{Tuning("BATCH", "1000")}}, db-round-trip-max-batch-size = 1000, parallelism = {{Tuning("PARALLELISM", isPostgres ? "2" : "1")}}
                  circuit-breaker.call-timeout = 120s, recovery-event-timeout = 120s
                }
              }
            }
            """);
    }

    /// <summary>A setting that the environment can change, for trying to do better.</summary>
    private static string Tuning(string name, string best) => Environment.GetEnvironmentVariable($"AKKA_BENCH_{name}") ?? best;

    /// <summary>Makes the database in WAL mode, as ours is. SQLite then syncs each commit by default.</summary>
    private static string OpenSqlite(string folder)
    {
        using var connection = new SqliteConnection($"Data Source={Path.Combine(Directory.CreateDirectory(folder).FullName, "akka.db")}");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = "PRAGMA journal_mode = WAL";
        command.ExecuteNonQuery();
        command.CommandText = "PRAGMA synchronous";
        return command.ExecuteScalar() is 2L ? connection.ConnectionString : throw new InvalidOperationException("SQLite would not sync each commit.");
    }

    internal sealed record Reading(string Device, string Id, SwitchEvent.Reading Data);

    internal sealed class ReadingSerializer(ExtendedActorSystem system) : Serializer(system)
    {
        public override int Identifier => 7_001;

        public override bool IncludeManifest => false;

        public override byte[] ToBinary(object obj) => JsonSerializer.SerializeToUtf8Bytes((Reading)obj);

        public override object FromBinary(byte[] bytes, Type type) => JsonSerializer.Deserialize<Reading>(bytes)!;
    }

    private sealed class SwitchActor(string id) : PersistentActor, IWithTimers
    {
        private static readonly SwitchEvent Silence = new SwitchEvent.Silence();

        private SwitchMode _mode;

        public override string PersistenceId => id;

        public override Recovery Recovery => new(SnapshotSelectionCriteria.None);

        public ITimerScheduler Timers { get; set; } = null!;

        protected override bool ReceiveRecover(object message) => message is not Reading || Toggle();

        protected override bool ReceiveCommand(object message)
        {
            if (message is Reading reading)
            {
                Persist(reading, _ =>
                {
                    Toggle();
                    Timers.StartSingleTimer(Silence, Silence, TimeSpan.FromMinutes(10));
                    Sender.Tell(_mode);
                });
            }

            return true;
        }

        private bool Toggle()
        {
            _mode = _mode == SwitchMode.On ? SwitchMode.Off : SwitchMode.On;
            return true;
        }
    }
}
