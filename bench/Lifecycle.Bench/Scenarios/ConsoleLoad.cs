using System.Diagnostics;
using Microsoft.Playwright;

namespace Lifecycle.Bench;

/// <summary>How soon the console's first page is usable in Chromium, over a million lifecycles on SQLite.</summary>
internal static class ConsoleLoad
{
    private const int Lifecycles = 1_000_000;
    private const int Loads = 7;

    // The page's own clock starts with the navigation.
    private const string Usable = "() => document.querySelector('svg a[aria-label=\"offline: 200,000 lifecycles\"]') && performance.now()";

    public static async Task RunAsync()
    {
        var chromium = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator).Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists)
            ?? throw new InvalidOperationException("This benchmark needs chromium on the PATH.");
        using var scratch = new Scratch();
        await scratch.FillAsync(Lifecycles);
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = chromium, Args = ["--disable-gpu", "--disable-quic"] });
        using var server = await ServerProcess.StartAsync("--store", scratch.Store);
        List<double> pages = [], lists = [];
        while (pages.Count < Loads)
        {
            // A new context has an empty cache.
            await using var context = await browser.NewContextAsync();
            var page = await context.NewPageAsync();
            await page.GotoAsync($"{server.Http.BaseAddress}", new() { WaitUntil = WaitUntilState.Commit });
            pages.Add(await (await page.WaitForFunctionAsync(Usable)).JsonValueAsync<double>());
            var watch = Stopwatch.StartNew();
            await page.Locator("[data-state=offline]").ClickAsync();
            await page.Locator(".roster li").First.WaitForAsync();
            lists.Add(watch.Elapsed.TotalMilliseconds);
        }

        Report($"the diagram with its counts, over {Lifecycles:N0} lifecycles", pages);
        Report("a click on a state, until its list", lists);
    }

    private static void Report(string what, List<double> times) =>
        Console.WriteLine($"{what}: {times[0]:N0} ms on a server just started, then a median of {Load.Median(times[1..]):N0} ms and at most {times[1..].Max():N0} ms");
}
