using System.Diagnostics;

namespace Lifecycle.Bench;

/// <summary>A PostgreSQL on its default settings, which sync every commit, in a temporary folder and on a free loopback port.</summary>
internal sealed class OwnPostgres : IDisposable
{
    private const string Debian = "/usr/lib/postgresql";

    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"lifecycle-bench-{Guid.NewGuid():N}");
    private readonly int _port = ServerProcess.FreePort();

    public OwnPostgres()
    {
        Run("initdb", "-D", _folder, "-U", "bench", "-A", "trust", "-E", "UTF8", "--no-locale");
        Run("pg_ctl", "start", "-D", _folder, "-l", Path.Combine(_folder, "log"), "-o", $"-p {_port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''");
    }

    public string Url => $"postgres://bench@127.0.0.1:{_port}/postgres";

    public void Dispose()
    {
        Run("pg_ctl", "stop", "-D", _folder, "-m", "immediate");
        Directory.Delete(_folder, recursive: true);
    }

    private static void Run(string name, params string[] args)
    {
        var program = (Directory.Exists(Debian) ? Directory.GetDirectories(Debian) : []).Select(version => Path.Combine(version, "bin", name)).Order().LastOrDefault(File.Exists) ?? name;
        // PostgreSQL refuses to run as root.
        var start = Environment.IsPrivilegedProcess && OperatingSystem.IsLinux()
            ? new ProcessStartInfo("setpriv", ["--reuid=postgres", "--regid=postgres", "--init-groups", program, .. args])
            : new ProcessStartInfo(program, args);
        (start.RedirectStandardOutput, start.WorkingDirectory) = (true, Path.GetTempPath());
        using var process = Process.Start(start)!;
        process.WaitForExit();
        _ = process.ExitCode == 0 ? 0 : throw new InvalidOperationException($"{name} failed. The benchmark needs PostgreSQL's programs.");
    }
}
