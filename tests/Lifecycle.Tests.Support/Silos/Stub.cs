using System.Reflection;

namespace Lifecycle.Tests;

/// <summary>Stands in for a wide Orleans interface of which the product uses a member or two.</summary>
public class Stub : DispatchProxy
{
    private Func<string, object> _answer;

    internal static T Of<T>(Func<string, object> answer)
    {
        var proxy = Create<T, Stub>();
        ((Stub)(object)proxy)._answer = answer;
        return proxy;
    }

    protected override object Invoke(MethodInfo targetMethod, object[] args) => _answer(targetMethod.Name);
}
