using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>What a process left when it ended.</summary>
internal sealed record Exit(int Code, string Output, string Error)
{
    public string[] Lines => Succeeded().Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public JsonNode Json => JsonNode.Parse(Succeeded().Output);

    public Exit Succeeded()
    {
        Assert.True(Code == 0, $"Exit code {Code}: {Error}{Output}");
        return this;
    }

    /// <summary>Asserts one line on standard error with these words in it, nothing on standard output, and exit code 2.</summary>
    public void Refused(params string[] words)
    {
        Assert.True(Code == 2, $"Exit code {Code}: {Error}{Output}");
        Assert.Equal("", Output);
        Assert.Single(Error.TrimEnd().Split('\n'));
        Assert.All(words, word => Assert.Contains(word, Error));
    }
}

/// <summary>A real process, which is killed when the test ends.</summary>
internal sealed class Child : IDisposable
{
    private static readonly HashSet<int> PortsGiven = [];

    private readonly Process _process;
    private readonly StringBuilder _output = new();
    private readonly Task _reading;
    private readonly Task<string> _error;

    public Child(string program, IEnumerable<string> args, string folder = null, IDictionary<string, string> environment = null, byte[] input = null)
    {
        var start = new ProcessStartInfo(program, args)
        {
            WorkingDirectory = folder ?? Path.GetTempPath(),
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start);

        // Reading a pipe blocks a thread, which must not be one of the pool's that the in-process silos run on.
        _reading = Task.Factory.StartNew(ReadOutput, TaskCreationOptions.LongRunning);
        _error = Task.Factory.StartNew(_process.StandardError.ReadToEnd, TaskCreationOptions.LongRunning);
        _process.StandardInput.BaseStream.Write(input ?? []);
        _process.StandardInput.Close();
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public string Output
    {
        get
        {
            lock (_output)
            {
                return _output.ToString();
            }
        }
    }

    /// <summary>A program where its own project built it. The copy beside the tests lacks the libraries that ASP.NET Core gives them.</summary>
    public static string Dll(string name) => Path.Combine(
        ((string[])["src", "samples", "tests"]).Select(folder => Places.InRepository($"{folder}/{name}")).First(Directory.Exists),
        Places.BuildFolder,
        $"{name}.dll");

    public static Child Tool(params string[] args) => new("dotnet", [Dll("Lifecycle.Cli"), .. args]);

    /// <summary>A real <c>serve --demo</c>, which keeps its store in the temporary folder.</summary>
    public static Child Demo(string url, string folder, string temporary) => new(
        "dotnet",
        [Dll("Lifecycle.Cli"), "serve", "--demo"],
        folder,
        new Dictionary<string, string> { ["ASPNETCORE_URLS"] = url, ["TMPDIR"] = temporary, ["TMP"] = temporary });

    public static async Task<Exit> RunToolAsync(params string[] args)
    {
        using var tool = Tool(args);
        return await tool.ExitAsync();
    }

    /// <summary>A free port from below the range that the system hands out by itself, so that no connection takes it meanwhile.</summary>
    public static int FreePort()
    {
        lock (PortsGiven)
        {
            while (true)
            {
                try
                {
                    var port = Random.Shared.Next(15_000, 29_000);
                    using var listener = new TcpListener(IPAddress.Loopback, port);
                    listener.Start();
                    if (PortsGiven.Add(port))
                    {
                        return port;
                    }
                }
                catch (SocketException)
                {
                    // It is taken.
                }
            }
        }
    }

    public async Task<Child> PrintsAsync(string text)
    {
        await Wait.UntilAsync(() => Output.Contains(text) || _reading.IsCompleted);
        Assert.True(Output.Contains(text), HasExited ? $"{Output}{await _error}" : Output);
        return this;
    }

    public async Task<Exit> ExitAsync(TimeSpan? limit = null)
    {
        await Task.WhenAll(_process.WaitForExitAsync(), _reading).WaitAsync(limit ?? Wait.Limit);
        return new(_process.ExitCode, Output, await _error);
    }

    /// <summary>SIGKILL.</summary>
    public void Kill()
    {
        _process.Kill(entireProcessTree: false);
        _process.WaitForExit();
    }

    /// <summary>Sends a signal, such as TERM, STOP or CONT.</summary>
    public void Signal(string name)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals.");
        using var kill = Process.Start("sh", ["-c", $"kill -{name} {Id}"]);
        kill.WaitForExit();
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        Task.WaitAll([_reading, _error], TimeSpan.FromSeconds(5));
        _process.Dispose();
    }

    private void ReadOutput()
    {
        var buffer = new char[16 * 1_024];
        while (_process.StandardOutput.Read(buffer) is > 0 and var count)
        {
            lock (_output)
            {
                _output.Append(buffer, 0, count);
            }
        }
    }
}
