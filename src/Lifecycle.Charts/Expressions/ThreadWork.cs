using System.Diagnostics;
using System.Runtime;
using System.Runtime.InteropServices;

namespace Lifecycle.Charts.Expressions;

/// <summary>A stopwatch that runs only while this thread works.</summary>
internal sealed class ThreadWork
{
    private const int LinuxThreadClock = 3;

    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly TimeSpan _processorBefore = ProcessorTime();
    private readonly TimeSpan _compilingBefore = JitInfo.GetCompilationTime(currentThread: true);

    /// <summary>Processor time, less the share that went on compiling, which a process's first events pay for.</summary>
    public TimeSpan Elapsed
    {
        get
        {
            // Compiling is timed by the wall clock, so on a busy machine it cannot simply be subtracted.
            var compiling = JitInfo.GetCompilationTime(currentThread: true) - _compilingBefore;
            var share = compiling > TimeSpan.Zero ? compiling / Stopwatch.GetElapsedTime(_started) : 0;
            return (ProcessorTime() - _processorBefore) * Math.Max(0, 1 - share);
        }
    }

    private static TimeSpan ProcessorTime()
    {
        if (OperatingSystem.IsLinux() && ReadClock(LinuxThreadClock, out var time) == 0)
        {
            var ticks = time.Nanoseconds / TimeSpan.NanosecondsPerTick;
            return TimeSpan.FromSeconds(time.Seconds) + TimeSpan.FromTicks(ticks);
        }

        // .NET tells only the whole process's, which at least stands still in a pause.
        return Environment.CpuUsage.TotalTime;
    }

    [DllImport("libc", EntryPoint = "clock_gettime")]
    private static extern int ReadClock(int clock, out ClockTime time);

    private readonly record struct ClockTime(nint Seconds, nint Nanoseconds);
}
