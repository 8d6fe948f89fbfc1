using System.Net;
using System.Net.Sockets;

namespace Lifecycle.Tests;

/// <summary>A real nginx on a free loopback port, which keeps all its files in a folder of its own.</summary>
internal sealed class Nginx : IDisposable
{
    private const string Debian = "/usr/sbin/nginx";

    private readonly int _port = Child.FreePort();
    private Child _process;

    public Nginx() => Http = new($"http://127.0.0.1:{_port}");

    public TempFolder Folder { get; } = new();

    public Http Http { get; }

    /// <summary>Skips the test where there is none.</summary>
    public static string Program() => File.Exists(Debian) ? Debian : Places.Program("nginx");

    /// <param name="directives">What goes into its one server block, beside where it listens.</param>
    public async Task<Nginx> StartAsync(string directives)
    {
        string[] modules = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        var settings = Folder.Write("nginx.conf", $$"""
            daemon off;
            master_process off;
            pid nginx.pid;
            error_log stderr;
            events {}
            http {
                access_log off;
                {{string.Concat(modules.Select(module => $"{module}_temp_path .;"))}}
                server {
                    listen 127.0.0.1:{{_port}};
                    {{directives}}
                }
            }
            """);
        _process = new(Program(), ["-p", Folder.Path, "-c", settings], Folder.Path);
        await Wait.UntilAsync(ListensAsync);
        return this;
    }

    public void Dispose()
    {
        _process?.Dispose();
        Http.Dispose();
        Folder.Dispose();
    }

    private async Task<bool> ListensAsync()
    {
        if (_process.HasExited)
        {
            Assert.Fail((await _process.ExitAsync()).Error);
        }

        try
        {
            using var client = new TcpClient();
            await client.ConnectAsync(IPAddress.Loopback, _port);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
