using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Lifecycle.Bench;

/// <summary>The ready-made server in a process of its own, on a free loopback port.</summary>
internal sealed class ServerProcess : IDisposable
{
    private readonly Process _process;

    private ServerProcess(string[] args)
    {
        Port = FreePort();
        Http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new($"http://127.0.0.1:{Port}") };
        _process = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "Lifecycle.Silo.dll"), "--urls", $"{Http.BaseAddress}", .. args])
        {
            Environment = { ["Logging__LogLevel__Microsoft.Hosting.Lifetime"] = "None" },
        })!;
    }

    public int Port { get; }

    public HttpClient Http { get; }

    public long MemoryBytes
    {
        get
        {
            _process.Refresh();
            return _process.WorkingSet64;
        }
    }

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public static async Task<ServerProcess> StartAsync(params string[] args)
    {
        var server = new ServerProcess(args);
        while (true)
        {
            try
            {
                await server.Http.GetStringAsync("/readyz");
                return server;
            }
            catch (HttpRequestException) when (!server._process.HasExited)
            {
                await Task.Delay(50);
            }
        }
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
        Http.Dispose();
    }
}
