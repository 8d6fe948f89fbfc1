using System.Data;
using Lifecycle.Core.Values;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>Creates the tables of Schema.sql on first use, and refuses those of a newer release.</summary>
internal sealed class Schema(ConnectionPool pool, NpgsqlConnection connection, string name)
{
    public const int Version = 1;

    // "LFCY". Silos that start at once go one at a time under this lock.
    private const long Lock = 0x4C464359;

    public async Task OpenAsync(bool mayCreate)
    {
        var version = await VersionAsync();
        if (version is null && mayCreate)
        {
            // The lock and the setting end with the transaction, since a pooler then gives the session to another.
            await using var transaction = await connection.BeginTransactionAsync(IsolationLevel.ReadCommitted);
            await RunAsync("SET LOCAL idle_in_transaction_session_timeout = '10s'");
            await RunAsync($"SELECT pg_advisory_xact_lock({Lock})");

            // Another silo may have made the tables while this one waited for the lock.
            version = await VersionAsync();
            if (version is null)
            {
                version = await CreateAsync();
            }

            await transaction.CommitAsync();
        }

        if (version is null)
        {
            throw Unusable("holds no store. Check the URL, or run something on it first.");
        }

        if (version > Version)
        {
            throw Unusable($"is in format {version}, from a newer release of Lifecycle. "
                + $"This one reads up to format {Version}. Upgrade it to open the store.");
        }
    }

    private LifecycleException Unusable(string problem) => new(
        RefusalCodes.StoreUnusable, $"The schema {name} of the database {Text.Quote(connection.Database)} {problem}");

    private async Task<int> CreateAsync()
    {
        // Even with IF NOT EXISTS, making a schema takes a right that the owner of a ready-made one may lack.
        var existing = await RunAsync($"SELECT 1 FROM pg_namespace WHERE nspname = '{name}'");
        if (existing is null)
        {
            await RunAsync($"CREATE SCHEMA \"{name}\"");
        }

        using var reader = new StreamReader(typeof(Schema).Assembly.GetManifestResourceStream("Schema.sql")!);
        var template = await reader.ReadToEndAsync();
        var script = template.Replace("{schema}", $"\"{name}\"", StringComparison.Ordinal);

        // The driver would split a script at the semicolons in its function, so it goes as one statement.
        await RunAsync($"DO $script$ BEGIN {script} END $script$");
        return Version;
    }

    private async Task<int?> VersionAsync()
    {
        var table = await RunAsync($"SELECT 1 FROM pg_tables WHERE schemaname = '{name}' AND tablename = 'format'");
        if (table is null)
        {
            return null;
        }

        return (int?)await RunAsync($"SELECT version FROM \"{name}\".format");
    }

    private async Task<object?> RunAsync(string sql)
    {
        await using var command = pool.Command(connection, sql, []);
        return await command.ExecuteScalarAsync();
    }
}
