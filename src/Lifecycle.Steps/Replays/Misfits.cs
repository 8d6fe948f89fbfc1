namespace Lifecycle.Steps.Replays;

/// <summary>The first few different reasons why stored values do not fit a version.</summary>
internal sealed class Misfits
{
    private const int MaxKept = 10;

    private readonly List<string> _reasons = [];

    public IReadOnlyList<string> All => _reasons;

    public void Add(string reason)
    {
        if (_reasons.Count < MaxKept && !_reasons.Contains(reason))
        {
            _reasons.Add(reason);
        }
    }
}
