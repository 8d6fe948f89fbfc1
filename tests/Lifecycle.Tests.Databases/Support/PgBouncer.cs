using Npgsql;

namespace Lifecycle.Tests;

/// <summary>A real PgBouncer in transaction mode, on a free loopback port, in front of one server.</summary>
internal sealed class PgBouncer : IDisposable
{
    private const string Debian = "/usr/sbin/pgbouncer";

    private readonly int _port = Child.FreePort();
    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"lifecycle-test-{Guid.NewGuid():N}");
    private readonly PostgresServer _server;
    private Child _process;

    private PgBouncer(PostgresServer server) => _server = server;

    /// <param name="server">A server that has started.</param>
    /// <param name="sessions">How many sessions all clients share. They take turns, so no client keeps one.</param>
    public static async Task<PgBouncer> StartAsync(PostgresServer server, int sessions = 5)
    {
        var program = File.Exists(Debian) ? Debian : Places.Program("pgbouncer");
        var pooler = new PgBouncer(server);
        pooler._process = PostgresServer.StartUnprivileged(program, pooler.WriteSettings(sessions));
        try
        {
            await Wait.UntilAsync(pooler.AnswersAsync);
            return pooler;
        }
        catch
        {
            pooler.Dispose();
            throw;
        }
    }

    /// <summary>The same store through the pooler, with no hint that there is one.</summary>
    public string InFrontOf(string store) => store.Replace($":{_server.Port}/", $":{_port}/");

    public void Dispose()
    {
        _process.Dispose();
        Directory.Delete(_folder, recursive: true);
    }

    private string WriteSettings(int sessions)
    {
        var users = Path.Combine(Directory.CreateDirectory(_folder).FullName, "users.txt");
        var settings = Path.Combine(_folder, "pgbouncer.ini");
        File.WriteAllText(users, $"\"{PostgresServer.User}\" \"{PostgresServer.Password}\"\n");
        File.WriteAllText(settings, $"""
            [databases]
            postgres = host=127.0.0.1 port={_server.Port}

            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {_port}
            unix_socket_dir =
            auth_type = scram-sha-256
            auth_file = {users}
            pool_mode = transaction
            default_pool_size = {sessions}
            max_client_conn = 500
            server_round_robin = 1
            server_login_retry = 1
            log_connections = 0
            log_disconnections = 0

            """);
        return settings;
    }

    private async Task<bool> AnswersAsync()
    {
        if (_process.HasExited)
        {
            Assert.Fail((await _process.ExitAsync()).Error);
        }

        await using var source = new Storage.Postgres.PostgresAddress(InFrontOf(_server.Url), "unused").Connect();
        try
        {
            await using var connection = await source.OpenConnectionAsync();
            return true;
        }
        catch (NpgsqlException)
        {
            return false;
        }
    }
}
