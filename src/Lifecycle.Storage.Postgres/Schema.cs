using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>Creates the tables of Schema.sql on first use, and refuses those of a newer release.</summary>
internal static class Schema
{
    public const int Version = 1;

    // "LFCY". Silos that start at once take turns under this lock.
    private const long Lock = 0x4C464359;

    public static async Task OpenAsync(NpgsqlConnection connection, string schema, bool mayCreate)
    {
        var version = await VersionAsync(connection, schema);
        if (version is null && mayCreate)
        {
            await using var transaction = await connection.BeginTransactionAsync(System.Data.IsolationLevel.ReadCommitted);
            await RunAsync(connection, $"SET LOCAL idle_in_transaction_session_timeout = '10s'; SELECT pg_advisory_xact_lock({Lock})");
            version = await VersionAsync(connection, schema) ?? await CreateAsync(connection, schema);
            await transaction.CommitAsync();
        }

        var problem = version is null ? "holds no store. Check the URL, or run something on it first."
            : version > Version ? $"is in format {version}, from a newer release of Lifecycle. This one reads up to format {Version}. Upgrade it to open the store."
            : null;
        _ = problem is null ? 0 : throw new LifecycleException(RefusalCodes.StoreUnusable, $"The schema {schema} of the database {Text.Quote(connection.Database)} {problem}");
    }

    private static async Task<int?> CreateAsync(NpgsqlConnection connection, string schema)
    {
        // Even with IF NOT EXISTS, making a schema takes a right that the owner of a ready-made one may lack.
        if (await RunAsync(connection, $"SELECT 1 FROM pg_namespace WHERE nspname = '{schema}'") is null)
        {
            await RunAsync(connection, $"CREATE SCHEMA \"{schema}\"");
        }

        // The driver would split a script at the semicolons in its function, so it goes as one statement.
        using var script = new StreamReader(typeof(Schema).Assembly.GetManifestResourceStream("Schema.sql")!);
        await RunAsync(connection, $"DO $script$ BEGIN {(await script.ReadToEndAsync()).Replace("{schema}", $"\"{schema}\"", StringComparison.Ordinal)} END $script$");
        return Version;
    }

    private static async Task<int?> VersionAsync(NpgsqlConnection connection, string schema) =>
        await RunAsync(connection, $"SELECT 1 FROM pg_tables WHERE schemaname = '{schema}' AND tablename = 'format'") is null
            ? null
            : (int?)await RunAsync(connection, $"SELECT version FROM \"{schema}\".format");

    private static async Task<object?> RunAsync(NpgsqlConnection connection, string sql)
    {
        await using var command = Sql.Command(connection, sql, []);
        return await command.ExecuteScalarAsync();
    }
}
