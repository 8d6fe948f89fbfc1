using Npgsql;

namespace Lifecycle.Tests;

/// <summary>A real PostgreSQL in a temporary folder, on a free loopback port. It starts at the first call for a store.</summary>
public sealed class PostgresServer : IAsyncDisposable
{
    private const string Debian = "/usr/lib/postgresql";

    private readonly int _port = Child.FreePort();
    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"lifecycle-test-{Guid.NewGuid():N}");
    private Task _started;
    private int _stores;

    public string Url => $"postgres://tester:s3cr%2Ft@127.0.0.1:{_port}/postgres";

    /// <summary>The address of an empty store.</summary>
    public async Task<string> NewStoreAsync()
    {
        await (_started ??= CreateAsync());
        return $"{Url}?schema=store{Interlocked.Increment(ref _stores)}";
    }

    /// <summary>Ends every process with no checkpoint, as a power cut would.</summary>
    public Task CrashAsync() => RunAsync("pg_ctl", "stop", "-D", _folder, "-m", "immediate");

    public Task StartAsync() => RunAsync(
        "pg_ctl", "start", "-D", _folder, "-l", Path.Combine(_folder, "log"), "-o", $"-p {_port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''");

    /// <summary>Runs one of PostgreSQL's client programs on the database, and returns what it printed.</summary>
    public async Task<string> RunClientAsync(string name, params string[] args)
    {
        using var child = new Child(Find(name), [.. args, "--dbname", Url]);
        return (await child.ExitAsync()).Succeeded().Output;
    }

    public async Task<object> ScalarAsync(string sql)
    {
        await using var source = new Storage.Postgres.PostgresAddress(Url, "unused").Connect();
        await using var connection = await source.OpenConnectionAsync();
        await using NpgsqlCommand command = Storage.Postgres.Sql.Command(connection, sql, []);
        return await command.ExecuteScalarAsync();
    }

    public async ValueTask DisposeAsync()
    {
        if (File.Exists(Path.Combine(_folder, "postmaster.pid")))
        {
            await CrashAsync();
        }

        if (Directory.Exists(_folder))
        {
            Directory.Delete(_folder, recursive: true);
        }
    }

    private static string Find(string name) =>
        (Directory.Exists(Debian) ? Directory.GetDirectories(Debian) : []).Select(version => Path.Combine(version, "bin", name)).Order().LastOrDefault(File.Exists) ?? Places.Program(name);

    private static async Task RunAsync(string name, params string[] args)
    {
        var program = Find(name);

        // PostgreSQL refuses to run as root.
        using var child = Environment.IsPrivilegedProcess && OperatingSystem.IsLinux()
            ? new Child("setpriv", ["--reuid=postgres", "--regid=postgres", "--init-groups", program, .. args])
            : new Child(program, args);
        (await child.ExitAsync()).Succeeded();
    }

    private async Task CreateAsync()
    {
        var password = $"{_folder}.password";
        await File.WriteAllTextAsync(password, "s3cr/t");
        try
        {
            await RunAsync("initdb", "-D", _folder, "-U", "tester", "--pwfile", password, "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync");
        }
        finally
        {
            File.Delete(password);
        }

        await StartAsync();
    }
}
