using Npgsql;

namespace Lifecycle.Tests;

/// <summary>A real PostgreSQL in a temporary folder, on a free loopback port. It starts at the first call for a store.</summary>
public sealed class PostgresServer : IAsyncDisposable
{
    public const string User = "tester";
    public const string Password = "s3cr/t";

    private const string Debian = "/usr/lib/postgresql";

    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"lifecycle-test-{Guid.NewGuid():N}");
    private Task _started;
    private int _stores;

    public int Port { get; } = Child.FreePort();

    public string Url => UrlOf(Port);

    /// <summary>The database's URL, on whichever of these loopback ports has it.</summary>
    public static string UrlOf(params int[] ports)
    {
        var hosts = string.Join(',', ports.Select(port => $"127.0.0.1:{port}"));
        return $"postgres://{User}:{Uri.EscapeDataString(Password)}@{hosts}/postgres";
    }

    /// <summary>The name of the schema in a store's address.</summary>
    public static string SchemaOf(string store) => new Storage.Postgres.PostgresAddress(store, "unused").Schema;

    /// <summary>The address of an empty store.</summary>
    public async Task<string> NewStoreAsync()
    {
        await (_started ??= CreateAsync());
        return $"{Url}?schema=store{Interlocked.Increment(ref _stores)}";
    }

    /// <summary>Ends every process with no checkpoint, as a power cut would.</summary>
    public Task CrashAsync() => RunAsync("pg_ctl", "stop", "-D", _folder, "-m", "immediate");

    public Task StartAsync() => RunAsync(
        "pg_ctl", "start", "-D", _folder, "-l", Path.Combine(_folder, "log"),
        "-o", $"-p {Port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''");

    /// <summary>Starts a copy of this server that streams from it.</summary>
    public async Task<PostgresServer> StartStandbyAsync()
    {
        await (_started ??= CreateAsync());
        var standby = new PostgresServer { _started = Task.CompletedTask };
        await RunAsync("pg_basebackup", "-D", standby._folder, "-d", Url, "-R", "--checkpoint=fast", "--no-sync");
        await standby.StartAsync();
        return standby;
    }

    public Task PromoteAsync() => RunAsync("pg_ctl", "promote", "-D", _folder);

    /// <summary>Changes a setting of the server, and waits until new sessions have it.</summary>
    public async Task SetAsync(string name, string value)
    {
        await ScalarAsync($"ALTER SYSTEM SET {name} = '{value}'");
        await ScalarAsync("SELECT pg_reload_conf()");
        await Wait.UntilAsync(async () => value.Equals(await ScalarAsync($"SHOW {name}")));
    }

    /// <summary>Has the server write a file of its own, which is how it wants a private key.</summary>
    public async Task WriteFileAsync(string name, string text)
    {
        var path = Path.Combine(_folder, name);
        await ScalarAsync($"COPY (SELECT unnest(string_to_array('{text}', E'\\n'))) TO '{path}'");
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        }
    }

    /// <summary>Starts a program that refuses to run as root, as PostgreSQL's and PgBouncer do.</summary>
    internal static Child StartUnprivileged(string program, params string[] args) =>
        Environment.IsPrivilegedProcess && OperatingSystem.IsLinux()
            ? new Child("setpriv", ["--reuid=postgres", "--regid=postgres", "--init-groups", program, .. args])
            : new Child(program, args);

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
        using var child = StartUnprivileged(Find(name), args);
        (await child.ExitAsync()).Succeeded();
    }

    private async Task CreateAsync()
    {
        var password = $"{_folder}.password";
        await File.WriteAllTextAsync(password, Password);
        try
        {
            await RunAsync(
                "initdb", "-D", _folder, "-U", User, "--pwfile", password,
                "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync");
        }
        finally
        {
            File.Delete(password);
        }

        await StartAsync();
    }
}
